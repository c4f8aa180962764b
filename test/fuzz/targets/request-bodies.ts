import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { add, newTask, remove } from '../../server/operations.js';
import { damaged, damages, flooded, floods, scratched, scratches } from '../damage.js';
import { openFuzzServer } from '../fuzz-server.js';
import type { FuzzTarget, Generated } from '../fuzz-target.js';

const inputs = fc.record({
  route: fc.constantFrom('push', 'push', 'push', 'pull'),
  damage: fc.oneof(damages, fc.record({ pick: fc.nat(), flood: floods })),
  gzip: fc.boolean(),
  scratches: fc.oneof({ arbitrary: fc.constant([]), weight: 3 }, scratches),
});

type Input = Generated<typeof inputs>;

export default async function start(): Promise<FuzzTarget<Input>> {
  const { post, close } = await openFuzzServer();
  let sent = 0;
  function messageFor(route: string): object {
    const clientId = `client-${++sent}`;
    const operations = [
      newTask(`task-${sent}`, { tags: '["a"]', extra: '{}' }),
      add('tasks', 't', 'votes', 1),
      remove('tasks', `task-${sent}`),
    ];
    const fields =
      route === 'push'
        ? { clientId, after: 0, ack: 0, mutations: [{ seq: 1, schemaVersion: 1, operations }] }
        : { cursor: null, clients: [{ clientId, ack: 0 }], refetch: ['tasks'] };
    return { protocol: 1, schemaVersion: 1, ...fields };
  }
  return {
    runs: 100,
    inputs,
    check({ route, damage, gzip, scratches }) {
      const message = messageFor(route);
      const text = Array.isArray(damage)
        ? JSON.stringify(damaged(message, damage))
        : flooded(message, damage.pick, damage.flood);
      const bytes = gzip ? gzipSync(text, { level: 1 }) : Buffer.from(text);
      return post(route, scratched(bytes, scratches), gzip ? 'gzip' : 'identity');
    },
    close,
  };
}
