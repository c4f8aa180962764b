import assert from 'node:assert/strict';
import type { Namespace } from '../../test/postgres/namespace.js';
import { projectId, range, scattered, taskId } from '../page/rows.js';
import { count, type Finding, ratioFinding } from './finding.js';
import { startNode } from './start-node.js';
import { percentile, timeOf } from './timing.js';
import { addOne, insertTasks, taskCells, WireClient } from './wire-client.js';

const CHANGES = 10;
const FILL = 10_000;
const ROUNDS = 300;

/** Stores `size` rows in one channel, and returns a function that times a pull of a few changes. */
async function fill(node: string, size: number): Promise<(round: number) => Promise<number>> {
  const project = projectId(0);
  const [writer, reader] = [new WireClient(project, [node]), new WireClient(project, [node])];
  for (let start = 0; start < size; start += FILL) {
    await writer.push(insertTasks(range(start, FILL).map((index) => taskCells(index, project))));
  }
  let pulled = 0;
  await reader.pull(() => pulled++);
  assert.equal(pulled, size);
  return async (round) => {
    const changed = scattered(round, CHANGES, size).map(taskId);
    await writer.push(addOne(changed));
    const found: unknown[] = [];
    const time = await timeOf(() => reader.pull(([id]) => found.push(id)));
    assert.deepEqual(found.sort(), changed.sort());
    return time;
  };
}

/** Two databases, one ten times the other, are pulled from in turn. */
export async function measurePulls(
  databases: readonly [Namespace, Namespace],
  small: number,
): Promise<Finding[]> {
  const nodes = await Promise.all(databases.map(({ url }) => startNode(url)));
  try {
    const sizes = [small * 10, small];
    const pulls = await Promise.all(nodes.map(({ url }, at) => fill(url, sizes[at]!)));
    const times: [number[], number[]] = [[], []];
    for (const round of range(0, ROUNDS)) {
      for (const [at, pull] of pulls.entries()) times[at]!.push(await pull(round));
    }
    const measure = `A pull of ${CHANGES} changes with ${sizes.map(count).join(' stored rows, against ')}`;
    return [
      ratioFinding(
        measure,
        [percentile(times[0], 50), percentile(times[1], 50)],
        'ms',
        'at most',
        1.5,
      ),
    ];
  } finally {
    await Promise.all(nodes.map((node) => node.stop()));
  }
}
