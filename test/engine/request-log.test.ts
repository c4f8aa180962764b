import { expect, it, onTestFinished, vi } from 'vitest';
import { UniqueViolationError } from '../../src/data/errors.js';
import type { WriteTree } from '../../src/data/query-tree.js';
import { idIs, insert, openEngine, update } from './engine.fixture.js';

type Opened = Awaited<ReturnType<typeof openEngine>>;

const vote: WriteTree = {
  ...update('tasks', 'a', {}),
  increment: { votes: 1 },
  returning: ['votes'],
};

function send(db: Opened, request: number, statement: WriteTree, tx?: string) {
  return db.engine.call({ peer: 'tab', request, settledBelow: 1 }, 'write', { statement, tx });
}

async function withTask(): Promise<Opened> {
  const db = await openEngine();
  await db.write(insert('tasks', ['a', null, 'A', 0]));
  return db;
}

async function handOver(db: Opened): Promise<Opened> {
  await db.engine.close();
  return openEngine({ file: db.file });
}

it('applies a write once, whether it is sent again to this engine or the next', async () => {
  const first = await withTask();
  const results = await Promise.all([send(first, 1, vote), send(first, 1, vote)]);
  first.engine.dropPeer('tab');
  results.push(await send(first, 1, vote));
  const next = await handOver(first);
  results.push(await send(next, 1, vote));
  expect(results).toEqual(Array(4).fill({ count: 1, rows: [[1]] }));
  expect(await next.rows('tasks')).toEqual([['a', null, 'A', 1]]);
  expect(await next.outbox()).toHaveLength(2);
});

it('tells the next engine whether a transaction was committed', async () => {
  const commit = (db: Opened, request: number, tx: string) =>
    db.engine.call({ peer: 'tab', request }, 'commit', { tx });
  const first = await withTask();
  await first.engine.call({ peer: 'tab', request: 1 }, 'begin', { id: 'done' });
  await send(first, 2, vote, 'done');
  await commit(first, 3, 'done');
  await first.engine.call({ peer: 'tab', request: 4 }, 'begin', { id: 'cut' });
  await send(first, 5, vote, 'cut');
  const next = await handOver(first);
  expect(await commit(next, 3, 'done')).toBeNull();
  const interrupted = { name: 'TransactionError', code: 'transaction_interrupted' };
  await expect(send(next, 5, vote, 'cut')).rejects.toMatchObject(interrupted);
  await expect(commit(next, 6, 'cut')).rejects.toMatchObject(interrupted);
  expect(await next.rows('tasks')).toEqual([['a', null, 'A', 1]]);
});

it('does not let a write that failed or matched nothing take effect after later ones', async () => {
  const writes: WriteTree[] = [
    { kind: 'delete', table: 'projects', where: idIs('p') },
    insert('tasks', ['a', null, 'Again', 0]),
    insert('projects', ['p', 'P']),
    { kind: 'delete', table: 'tasks' },
  ];
  const sendAll = (db: Opened) =>
    Promise.all(writes.map((w, n) => send(db, n + 1, w).catch((e) => e)));
  const first = await withTask();
  await sendAll(first);
  const next = await handOver(first);
  const answers = await sendAll(next);
  expect(answers).toEqual([
    { count: 0 },
    expect.any(UniqueViolationError),
    { count: 1 },
    { count: 1 },
  ]);
  expect([await next.rows('projects'), await next.rows('tasks')]).toEqual([[['p', 'P']], []]);
});

it('repeats the rows of raw SQL with their types', async () => {
  const sql =
    "update tasks set votes = 5 returning 9007199254740993 as big, x'01' as bytes, 9e999 as far";
  const run = (db: Opened) =>
    db.engine.call({ peer: 'tab', request: 1 }, 'raw', {
      statement: { strings: [sql], values: [] },
    });
  const first = await withTask();
  await run(first);
  expect((await run(await handOver(first))).rows).toEqual([
    { big: 9007199254740993n, bytes: new Uint8Array([1]), far: Infinity },
  ]);
});

it('forgets the answers that a peer has heard, and the peers that are long gone', async () => {
  const db = await withTask();
  for (let request = 1; request <= 5; request++) {
    await db.engine.call({ peer: 'tab', request, settledBelow: request }, 'write', {
      statement: vote,
    });
  }
  expect(await db.all('SELECT request FROM _hf_requests')).toEqual([[5]]);
  vi.setSystemTime(Date.now() + 31 * 24 * 60 * 60 * 1000);
  onTestFinished(() => void vi.useRealTimers());
  expect(await (await handOver(db)).all('SELECT request FROM _hf_requests')).toEqual([]);
});
