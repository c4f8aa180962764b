import { defineSchema, field, model } from 'holdfast';
import { encryptionKey } from 'holdfast/encryption';
import { createTestServer } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import * as z from 'zod';

class Diary extends model('diaries', { day: z.int(), text: field.encrypted(z.string()) }) {}
const schema = defineSchema({ version: 1, models: { diaries: Diary } });

it('carries an encrypted field through a server that has no key, and through a retry', async () => {
  const server = await createTestServer({ schema });
  onTestFinished(() => server.close());
  server.db.observe(Diary, { creating: (diary) => diary.day > 0 }, { pushed: true });
  const encryption = encryptionKey(new Uint8Array(32).fill(7));
  const [phone, laptop] = [
    await server.connect({ encryption }),
    await server.connect({ encryption }),
  ];

  await phone.diaries.create({ day: 0, text: 'Dear diary' });
  await phone.sync.now();
  const [entry] = await phone.sync.rejected();
  expect(entry).toMatchObject({
    reason: { code: 'cancelled' },
    changes: [{ values: { text: 'Dear diary' } }],
  });
  await entry?.retry({ day: 1, text: 'Dear diary, again' });
  for (const device of [phone, laptop]) await device.sync.now();

  expect(await laptop.diaries.query().pluck('text')).toEqual(['Dear diary, again']);
  const stored = await server.db.raw`select text from diaries`;
  expect(stored).toEqual([{ text: expect.not.stringContaining('Dear') }]);
});
