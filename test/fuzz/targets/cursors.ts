import fc from 'fast-check';
import { damaged, damages, flooded, floods } from '../damage.js';
import { openFuzzServer } from '../fuzz-server.js';
import type { FuzzTarget, Generated } from '../fuzz-target.js';

const inputs = fc.record({
  damage: fc.oneof(damages, fc.record({ pick: fc.nat(), flood: floods })),
  midway: fc.boolean(),
});

type Input = Generated<typeof inputs>;

export default async function start(): Promise<FuzzTarget<Input>> {
  const { post, close } = await openFuzzServer();
  const pull = (cursor: string | null) =>
    post('pull', JSON.stringify({ protocol: 1, schemaVersion: 1, cursor, clients: [] }));
  const latest = JSON.parse(JSON.parse(await pull(null)).cursor);
  const [format, , [mark]] = latest;
  const halfRead = [
    format,
    ['tasks'],
    [
      [...mark, 1, 1, 1],
      ['project:z', 0, ''],
    ],
  ];
  return {
    runs: 60,
    inputs,
    check({ damage, midway }) {
      const cursor = midway ? halfRead : latest;
      return pull(
        Array.isArray(damage)
          ? JSON.stringify(damaged(cursor, damage))
          : flooded(cursor, damage.pick, damage.flood),
      );
    },
    close,
  };
}
