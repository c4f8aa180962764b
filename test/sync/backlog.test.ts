import { sqliteStore } from 'holdfast/server/sqlite';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { systemClock } from '../../src/orm/scope/system-clock.js';
import { SyncLedger } from '../../src/server/ledger/sync-ledger.js';
import type { ClientReport } from '../../src/sync/protocol/wire.js';
import { type Client, FORBIDDEN, Rig, reasons, startDevice } from './rig.js';
import { Task } from './tracker.js';

async function createForbidden(db: Client, count: number): Promise<void> {
  for (let at = 0; at < count; at++)
    await db.tasks.create({ project_id: 'home', title: FORBIDDEN });
}

describe('a backlog of rejected creates', () => {
  it('costs the server a few rows read for each, and each outcome is sent once', async () => {
    const count = 1200;
    const rig = await Rig.start();
    const ann = await rig.connect('ann');
    await ann.tasks.create({ id: 'first', project_id: 'home', title: FORBIDDEN });
    await createForbidden(ann, count - 2);
    await ann.comments.create({ task_id: 'first', body: 'Needs the first' });
    const { run } = SyncLedger.prototype;
    let rowsRead = 0;
    const spy = vi.spyOn(SyncLedger.prototype, 'run').mockImplementation(async function (
      this: SyncLedger,
      ...call
    ) {
      const rows = await run.apply(this, call);
      rowsRead += rows.length;
      return rows;
    });
    onTestFinished(() => spy.mockRestore());
    await ann.sync.now();

    expect(await reasons(ann)).toEqual([...Array(count - 1).fill('forbidden'), 'dependency']);
    expect(rowsRead).toBeLessThan(count * 10);
    expect(ann.line.replies.join().match(/"rejection"/g)).toHaveLength(count);
  });

  it('is retried under watchRejected and watchPending without reading the lists again', async () => {
    const count = 100;
    const rig = await Rig.start();
    const device = await startDevice();
    const ann = await rig.connect('ann', { device });
    await createForbidden(ann, count);
    await ann.sync.now();
    const entries = await ann.sync.rejected();
    const calls = vi.spyOn(device.service, 'call');
    let shown: number[] = [];
    let pending = 0;
    ann.sync.watchRejected((list) => {
      shown = list.map(({ id }) => id);
    });
    ann.sync.watchPending(Task, ({ size }) => {
      pending = size;
    });
    for (const entry of entries.slice(1)) await entry.retry();
    await expect.poll(() => [shown, pending]).toEqual([[entries[0]!.id], count - 1]);
    const sent = calls.mock.settledResults.filter(
      (_, at) => calls.mock.calls[at]?.[1] === 'sync.rejected',
    );
    expect(sent.flatMap(({ value }) => value)).toHaveLength(count);

    await ann.sync.now();
    await entries[0]!.discard();
    const listed = (await ann.sync.rejected()).map(({ id }) => id);
    expect(listed).toHaveLength(count - 1);
    await expect.poll(() => shown).toEqual(listed);
  });
});

describe('a client that does not acknowledge its outcomes', () => {
  const CAP = 10_000;

  /** Each of its mutations overwrites a title that it has not seen, which gives an outcome. */
  async function fillUp() {
    let now = Date.now();
    const clock = { ...systemClock, now: () => now };
    const rig = await Rig.start({ store: sqliteStore(':memory:'), clock });
    async function push(from: number, count: number, known: object) {
      const mutations = Array.from({ length: count }, (_, at) => ({
        seq: from + at,
        schemaVersion: 1,
        operations: [
          {
            type: 'update',
            table: 'tasks',
            columns: ['title'],
            rows: [['t', ['Unseen'], [`${from + at}`]]],
          },
        ],
      }));
      const message = { protocol: 1, schemaVersion: 1, clientId: 'c', after: 0, ack: 0, ...known };
      const response = await rig.server.fetch(
        new Request('http://localhost/sync/push', {
          method: 'POST',
          headers: { authorization: 'Bearer ann', 'content-type': 'application/json' },
          body: JSON.stringify({ ...message, mutations }),
        }),
      );
      return { status: response.status, ...((await response.json()) as ClientReport) };
    }
    for (let from = 1; from < CAP; from += 1000) await push(from, 1000, {});
    const title = async () => (await rig.db.tasks.findOrFail('t')).title;
    return { push, title, wait: (milliseconds: number) => (now += milliseconds) };
  }

  it('waits past the cap, with every outcome kept, until it does', async () => {
    const { push, title, wait } = await fillUp();
    wait(3_600_000);
    expect(await push(CAP + 1, 1, {})).toMatchObject({ status: 503 });
    const repeat = await push(CAP, 2, {});
    expect([repeat.lastSeq, repeat.outcomes.length, await title()]).toEqual([CAP, CAP, `${CAP}`]);
    expect(await push(CAP + 1, 1, { after: CAP, ack: CAP })).toMatchObject({ lastSeq: CAP + 1 });
  });

  it('is only slowed if it has heard them all, and holds its ack below a rejection', async () => {
    const { push, wait } = await fillUp();
    expect(await push(CAP + 1, 1, { after: CAP })).toMatchObject({ status: 503 });
    wait(61_000);
    expect(await push(CAP + 1, 1, { after: CAP })).toMatchObject({ lastSeq: CAP + 1 });
    expect(await push(CAP + 2, 1, { after: CAP + 1 })).toMatchObject({ status: 503 });
    const received = { after: CAP + 1, received: CAP + 1 };
    expect(await push(CAP + 2, 1, received)).toMatchObject({ outcomes: [{ seq: CAP + 2 }] });
  });
});
