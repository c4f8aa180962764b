import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { ClosedError } from '../../src/data/errors.js';
import { TransactionQueue } from '../../src/sql/transaction-queue.js';

let log: string[];
const note = (entry: string) => () => void log.push(entry);
const steps = (name: string) => ({
  begin: note(`begin ${name}`),
  commit: note(`commit ${name}`),
  rollback: note(`rollback ${name}`),
});
const after = (delay: number) => new Promise((resolve) => setTimeout(resolve, delay));

async function outcome(promise: Promise<unknown>): Promise<unknown> {
  const settled = promise.catch((error) => error);
  await vi.runAllTimersAsync();
  return settled;
}

beforeEach(() => {
  log = [];
  vi.useFakeTimers();
});
afterEach(() => void vi.useRealTimers());

it('runs calls in order, awaited or not, and keeps outside calls out of a transaction', async () => {
  const queue = new TransactionQueue(100);
  void queue.transaction(steps('t'), async (tx) => {
    void tx.run(() => after(10).then(note('slow')));
    void tx.transaction(steps('s'), (inner) => inner.run(note('nested')));
    void tx.run(note('last'));
  });
  await outcome(queue.run(note('outside')));
  expect(log).toEqual([
    'begin t',
    'slow',
    'begin s',
    'nested',
    'commit s',
    'last',
    'commit t',
    'outside',
  ]);
});

it('rolls back and rethrows when the work or the commit fails', async () => {
  const queue = new TransactionQueue(100);
  const failure = new Error('no');
  const fail = () => Promise.reject(failure);
  expect(await outcome(queue.transaction(steps('a'), fail))).toBe(failure);
  const failing = { ...steps('b'), commit: fail };
  expect(await outcome(queue.transaction(failing, async () => {}))).toBe(failure);
  expect(log).toEqual(['begin a', 'rollback a', 'begin b', 'rollback b']);
});

it('refuses calls on a transaction that has ended', async () => {
  const tx = await new TransactionQueue(100).transaction(steps('t'), async (inner) => inner);
  await expect(tx.run(note('late'))).rejects.toMatchObject({ code: 'transaction_ended' });
});

it('rolls back a transaction that waits on its own connection, and names the cause', async () => {
  const queue = new TransactionQueue(100);
  let late: unknown;
  const error = await outcome(
    queue.transaction(steps('t'), async (tx) => {
      await queue.run(note('outside'));
      late = await tx.run(note('late')).catch((thrown) => thrown);
    }),
  );
  expect(String(error)).toContain('`db` used where `tx` was meant');
  expect(late).toBe(error);
  expect(log).toEqual(['begin t', 'rollback t', 'outside']);
});

it('rolls back only the savepoint that waits on its own transaction', async () => {
  const queue = new TransactionQueue(100);
  void queue.transaction(steps('t'), async (tx) => {
    await tx.transaction(steps('s'), () => tx.run(note('outer'))).catch(note('caught'));
  });
  await outcome(queue.run(note('outside')));
  expect(log.filter((entry) => entry !== 'caught')).toEqual([
    'begin t',
    'begin s',
    'rollback s',
    'outer',
    'commit t',
    'outside',
  ]);
  expect(log).toContain('caught');
});

it('leaves a transaction alone while nobody waits, or while it keeps working', async () => {
  const queue = new TransactionQueue(100);
  const done = queue.transaction(steps('t'), async (tx) => {
    await after(1000);
    void queue.run(note('outside'));
    await tx.run(() => after(1000));
    for (let n = 0; n < 5; n++) await after(99).then(() => tx.run(() => {}));
  });
  await outcome(done);
  expect(log).toEqual(['begin t', 'commit t', 'outside']);
});

it('lets the running call finish on abort, then rolls back and refuses the rest', async () => {
  const queue = new TransactionQueue(100);
  const tx = await queue.open(steps('t'));
  void tx.run(() => after(10).then(note('running')));
  const refused = Promise.allSettled([tx.run(note('inside')), queue.run(note('outside'))]);
  await outcome(queue.abort(new ClosedError()));
  expect(log).toEqual(['begin t', 'running', 'rollback t']);
  expect(await refused).toEqual(Array(2).fill({ status: 'rejected', reason: new ClosedError() }));
});
