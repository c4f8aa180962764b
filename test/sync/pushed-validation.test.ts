import { defineSchema, model } from 'holdfast';
import { createTestDatabase, createTestServer } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';

class Member extends model(
  'members',
  { email: z.string(), tags: z.record(z.string(), z.string()).default({}) },
  { rules: (rule) => [rule.unique('email')] },
) {}

const schema = defineSchema({ version: 1, models: { members: Member } });

async function start() {
  const server = await createTestServer({ schema });
  onTestFinished(() => server.close());
  return { server, phone: await server.connect() };
}

const invalid = (field: string) => ({
  reason: { code: 'validation', issues: { [field]: [expect.any(String)] } },
});

it("asks a model's rules again of the server's rows, for a create and for an update", async () => {
  const { server, phone } = await start();
  await phone.members.create({ id: 'mine', email: 'mine@example.com' });
  await phone.sync.now();
  await server.db.members.createMany([{ email: 'a@example.com' }, { email: 'b@example.com' }]);

  await phone.members.create({ email: 'a@example.com' });
  await phone.members.update('mine', { email: 'b@example.com' });
  await phone.sync.now();
  expect(await phone.sync.rejected()).toMatchObject([invalid('email'), invalid('email')]);
  expect(await server.db.members.query().orderBy('email').pluck('email')).toEqual([
    'a@example.com',
    'b@example.com',
    'mine@example.com',
  ]);
});

it('takes escapes in pushed JSON, but not a NUL that hides behind a repeated key', async () => {
  const { server } = await start();
  // A real client refuses a NUL itself, so it is put in on the way.
  const fetch = async (request: Request) =>
    server.fetch(
      new Request(request, {
        body: (await request.clone().text()).replace('u0002', 'u0000').replace('second', 'first'),
      }),
    );
  const phone = await createTestDatabase({
    schema,
    sync: { url: 'http://localhost/sync', fetch, auto: false },
  });
  onTestFinished(() => phone.close());
  await phone.members.create({ id: 'mine', email: 'mine@example.com', tags: { first: '\u0001' } });
  await phone.members.update('mine', { tags: { first: '\u0002', second: 'Plain' } });
  await phone.sync.now();
  expect(await phone.sync.rejected()).toMatchObject([invalid('tags')]);
  expect(await server.db.members.pluck('tags')).toEqual([{ first: '\u0001' }]);
});
