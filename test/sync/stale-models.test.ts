import { defineSchema, model } from 'holdfast';
import { createTestServer } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';

class Letter extends model('letters', { state: z.string().trim() }) {}

async function start() {
  const server = await createTestServer({
    schema: defineSchema({ version: 1, models: { letters: Letter } }),
  });
  onTestFinished(() => server.close());
  const phone = await server.connect({ user: 'ann' });
  const letter = await phone.letters.create({ state: 'draft' });
  await phone.sync.now();
  return { server, phone, letter };
}

it.each(['sent', ' sent '])('writes "%s" again after the server has rejected it', async (state) => {
  const { server, phone, letter } = await start();
  const allow = server.db.policy(Letter, { update: () => false });
  await letter.update({ state });
  await phone.sync.now();
  expect(await phone.letters.pluck('state')).toEqual(['draft']);
  allow();
  await letter.update({ state });
  await phone.sync.now();
  expect(await server.db.letters.pluck('state')).toEqual(['sent']);
});

it("refuses the late write of a server's hook whose mutation was rejected", async () => {
  const { server, phone, letter } = await start();
  const late: (() => Promise<unknown>)[] = [];
  server.db.observe(Letter, {
    pushed: true,
    updating(pushed, tx) {
      late.push(
        () => tx.letters.create({ state: 'late' }),
        () => pushed.update({ state: 'late' }),
      );
      return false;
    },
  });
  await letter.update({ state: 'sent' });
  await phone.sync.now();
  expect(late).toHaveLength(2);
  for (const write of [...late])
    await expect(write()).rejects.toMatchObject({ code: 'transaction_ended' });
  expect(await server.db.letters.pluck('state')).toEqual(['draft']);
});
