import type { Job } from 'holdfast';
import { createTestClock, createTestServer } from 'holdfast/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { scopeOf } from '../../src/orm/scope/handle-scope.js';
import { systemClock } from '../../src/orm/scope/system-clock.js';
import { createTestDevice } from '../../src/tools/testing/test-device.js';
import { Pinged, schema } from './app-schema.js';
import { latch } from './backends.js';

/** Tabs of one device, each with a clock of its own: one whose clock stands still is frozen. */
async function tabs() {
  const device = await createTestDevice();
  return async (job: Job<string>, time = 0) => {
    const clock = createTestClock(time);
    const errors: unknown[] = [];
    const db = await device.open({ schema, clock, onError: (error) => errors.push(error) });
    onTestFinished(() => db.close());
    db.listen(Pinged, job);
    return { db, clock, errors };
  };
}

function hanging() {
  const [started, finish] = [latch(), latch()];
  const job: Job<string> = {
    name: 'job',
    timeout: 10,
    handle() {
      started.open();
      return finish.opened;
    },
  };
  return { job, started: started.opened, finish: finish.open };
}

describe('workers that share a queue', () => {
  it('run each job once between them', async () => {
    const open = await tabs();
    const ran: string[] = [];
    const job: Job<string> = { name: 'job', handle: (text) => void ran.push(text) };
    const [a, b, c] = [await open(job), await open(job), await open(job)];
    const texts = Array.from({ length: 30 }, (_, at) => String(at));
    await Promise.all(texts.map((text) => a.db.dispatch(Pinged, text)));
    await Promise.all([a, b, c].map(({ db }) => db.$queue.work()));
    expect(ran.toSorted()).toEqual(texts.toSorted());
  });

  it('take a job over when its lease ends, and ignore the late word of its old holder', async () => {
    const open = await tabs();
    const stuck = hanging();
    const first = await open(stuck.job);
    await first.db.dispatch(Pinged, 'a');
    await stuck.started;

    const attempts: number[] = [];
    const second = await open({
      name: 'job',
      handle: (_text, _db, job) => attempts.push(job.attempts) && job.release(100),
    });
    second.clock.advance(14_999);
    await second.db.$queue.work();
    expect(attempts).toEqual([]);
    second.clock.advance(1);
    await second.db.$queue.work();
    expect(attempts).toEqual([2]);

    stuck.finish();
    await first.db.$queue.work();
    expect(await first.db.raw`select due_at from _hf_jobs`).toEqual([{ due_at: 115_000 }]);
  });

  it('fail a job that has taken ten of them down', async () => {
    const open = await tabs();
    for (let round = 0; round < 10; round++) {
      const stuck = hanging();
      const { db } = await open(stuck.job, round * 15_000);
      if (round === 0) await db.dispatch(Pinged, 'a');
      await stuck.started;
    }
    const { db, errors } = await open(hanging().job, 150_000);
    await db.$queue.work();
    expect(errors).toMatchObject([{ code: 'job_abandoned' }]);
  });

  it('get a running job at once, with its tries unspent, from one that closes', async () => {
    const open = await tabs();
    const stuck = hanging();
    const first = await open(stuck.job);
    await first.db.dispatch(Pinged, 'a');
    await stuck.started;
    const ran: string[] = [];
    await open({ name: 'job', handle: (text) => void ran.push(text) });
    await first.db.close();
    await expect.poll(() => ran).toEqual(['a']);
    expect(first.errors).toEqual([]);
  });
});

describe('a worker', () => {
  it('finds the jobs of an earlier run, but starts none until every provider has booted', async () => {
    const device = await createTestDevice();
    const steps: string[] = [];
    const job: Job<string> = { name: 'job', handle: (text) => void steps.push(text) };
    await (await device.open({ schema, queues: [] })).$queue.push(job, 'job');
    await device.crash();
    const db = await device.open({
      schema,
      providers: [
        { boot: (booting) => booting.$queue.register(job) },
        {
          async boot(booting) {
            for (let read = 0; read < 20; read++) await booting.tasks.count();
            steps.push('booted');
          },
        },
      ],
    });
    onTestFinished(() => db.close());
    await expect.poll(() => steps).toEqual(['booted', 'job']);
  });

  it('reports a fault of the database and tries again', async () => {
    const ran: string[] = [];
    const open = await tabs();
    const { db, clock, errors } = await open({ name: 'job', handle: (text) => ran.push(text) });
    await db.$queue.work();
    vi.spyOn(scopeOf(db).runtime.connection, 'transaction').mockRejectedValueOnce(new Error('io'));
    await db.dispatch(Pinged, 'a');
    await expect.poll(() => errors).toEqual([new Error('io')]);
    clock.advance(1000);
    await expect.poll(() => ran).toEqual(['a']);
  });

  it('holds back only the jobs that need the network while offline', async () => {
    const server = await createTestServer({ schema });
    onTestFinished(() => server.close());
    const db = await server.connect();
    const ran: string[] = [];
    db.listen(Pinged, { name: 'upload', online: true, handle: () => ran.push('upload') });
    db.listen(Pinged, { name: 'index', handle: () => ran.push('index') });
    db.$network.goOffline();
    await db.dispatch(Pinged, '');
    await db.$queue.work();
    expect(ran).toEqual(['index']);
    db.$network.goOnline();
    await expect.poll(() => ran).toEqual(['index', 'upload']);
  });

  it('waits on timers that do not keep Node alive, however long', () => {
    const timers = vi.spyOn(globalThis, 'setTimeout');
    const cancel = systemClock.after(2 ** 40, () => {});
    expect(timers.mock.results[0]?.value.hasRef()).toBe(false);
    expect(timers.mock.calls[0]?.[1]).toBe(2 ** 31 - 1);
    cancel();
    timers.mockRestore();
  });
});
