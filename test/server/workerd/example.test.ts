import { dirname } from 'node:path';
import { Miniflare } from 'miniflare';
import { expect, it, onTestFinished } from 'vitest';
import wrangler from '../../../examples/cloudflare/wrangler.json';
import { notesDevice, SECRET, tokenFor } from '../notes-device.js';
import { scratchFile } from '../team-server.js';
import { bundleForWorkerd } from './bundle.js';

/** The example in real workerd, as its wrangler.json describes it. */
async function deploy() {
  const options = {
    modules: true,
    script: await bundleForWorkerd(`examples/cloudflare/${wrangler.main}`),
    compatibilityDate: wrangler.compatibility_date,
    durableObjects: Object.fromEntries(
      wrangler.durable_objects.bindings.map(({ name, class_name }) => [
        name,
        { className: class_name, useSQLite: true },
      ]),
    ),
    durableObjectsPersist: dirname(scratchFile()),
    bindings: { ...wrangler.vars, JWT_SECRET: SECRET },
    cf: false,
  };
  let workerd = new Miniflare(options);
  onTestFinished(() => workerd.dispose());
  const { origin, port } = await workerd.ready;
  async function restart() {
    await workerd.dispose();
    workerd = new Miniflare({ ...options, port: Number(port) });
    await workerd.ready;
  }
  const device = (tenant: string, { auto = false, audience = tenant, headers = {} } = {}) =>
    notesDevice(
      `${origin}/${tenant}/sync`,
      () => tokenFor('ann', `tenant:${audience}`),
      auto,
      headers,
    );
  return { origin, restart, device };
}

it('syncs each tenant by itself, wakes its devices, and keeps all through a restart', async () => {
  const { origin, restart, device } = await deploy();
  const [phone, laptop] = [await device('acme'), await device('acme', { auto: true })];
  await laptop.sync.now();
  await phone.notes.createMany(
    Array.from({ length: 6000 }, (_, at) => ({
      owner_id: 'ann',
      text: `${at} ${'x'.repeat(400)}`,
    })),
  );
  await phone.sync.now();
  await expect.poll(() => laptop.notes.count()).toBe(6000);
  await laptop.close();

  await restart();
  await phone.notes.create({ owner_id: 'ann', text: 'After the restart' });
  await phone.sync.now();
  const [fresh, other] = [await device('acme'), await device('globex')];
  await Promise.all([fresh.sync.now(), other.sync.now()]);
  expect([await fresh.notes.count(), await other.notes.count()]).toEqual([6001, 0]);

  // A row may be larger than a Durable Object can hold.
  await phone.notes.create({ owner_id: 'ann', text: 'x'.repeat(3_000_000) });
  await phone.sync.now();
  expect(await phone.sync.rejected()).toMatchObject([{ reason: { code: 'limit' } }]);

  // A refusal leaves the body unread, and workerd may then drop the connection under its next request.
  const intruder = await device('acme', { audience: 'globex', headers: { connection: 'close' } });
  await expect(intruder.sync.now()).rejects.toMatchObject({ code: 'unauthenticated' });
  expect((await fetch(`${origin}/initech/sync/health`)).status).toBe(404);
});
