import { defineEvent, type Handle, type Job } from 'holdfast';
import { countQueries } from 'holdfast/testing';
import { describe, expect, it, vi } from 'vitest';
import { scopeOf } from '../../src/orm/scope/handle-scope.js';
import { type Models, Pinged, Task, TaskDone } from './app-schema.js';
import { backends, latch, rolledBack } from './backends.js';

function collecting<Payload = string>(options: Partial<Job<Payload, Models>> = {}) {
  const ran: Payload[] = [];
  const job: Job<Payload, Models> = {
    name: 'job',
    handle: (payload) => void ran.push(payload),
    ...options,
  };
  return { job, ran };
}

describe.each(backends)('the queue on $name', ({ open, origin }) => {
  it('runs a queued listener by itself after the commit, and none that was rolled back', async () => {
    const { db } = await open();
    const { job, ran } = collecting();
    db.listen(Pinged, job);
    await rolledBack(db, (tx) => tx.dispatch(Pinged, 'lost'));
    await db.transaction(async (tx) => {
      await tx.dispatch(Pinged, 'kept');
      await rolledBack(tx, (inner) => inner.dispatch(Pinged, 'lost too'));
    });
    await expect.poll(() => db.raw`select id from _hf_jobs`).toEqual([]);
    expect(ran).toEqual(['kept']);
  });

  it('refuses work() inside a job, which would wait for itself', async () => {
    const { db } = await open();
    const codes: unknown[] = [];
    const note = (error: { code: string }) => codes.push(error.code);
    const Later = defineEvent('later', { afterCommit: true });
    db.listen(Later, (_, inner) => inner.$queue.work().catch(note));
    let kept!: Handle<Models>;
    const { job } = collecting({
      async handle(_, own) {
        kept = own;
        await db.$queue.work().catch(note);
        await own.$queue.work().catch(note);
        await own.transaction((tx) => tx.dispatch(Later));
      },
    });
    await db.$queue.push(job, 'a');
    await db.$queue.work();
    await kept.$queue.work();
    expect(codes).toEqual(Array(3).fill('queue_not_ready'));
  });

  it('stores the job of an after-commit event inside the transaction, without model values', async () => {
    const { db } = await open();
    db.listen(TaskDone, collecting<{ task: Task }>().job);
    const stored = await db.transaction(async (tx) => {
      await tx.dispatch(TaskDone, { task: await tx.tasks.create({ title: 'secret' }) });
      return tx.raw`select payload from _hf_jobs`;
    });
    expect(stored).toHaveLength(1);
    expect(stored[0]?.payload).not.toContain('secret');
  });

  it('loads the models of a payload afresh, trashed ones too', async () => {
    const { db, clock } = await open();
    const { job, ran } = collecting<{ list: Task[] }>({ delay: 1 });
    const task = await db.tasks.create({ title: 'old' });
    await db.$queue.push(job, { list: [task] });
    await db.tasks.update(task.id, { title: 'new' });
    await db.tasks.delete(task.id);
    clock.advance(1000);
    await db.$queue.work();
    expect(ran[0]?.list[0]).toBeInstanceOf(Task);
    expect(ran[0]?.list[0]?.title).toBe('new');
  });

  it('keeps plain data as it was, and refuses what it could not', async () => {
    const { db } = await open();
    const { job, ran } = collecting<unknown>();
    const payload = {
      scalars: [null, undefined, Number.NaN, -Infinity, 2n ** 70n, '\0\ud800', false],
      lookalike: ['model', 'tasks', 'x'],
      rich: [new Date(5), new Uint8Array([1, 255]), new Map([[1, new Set(['a'])]])],
      hostile: JSON.parse('{"__proto__":{"admin":true}}'),
    };
    await db.$queue.push(job, payload);
    await db.$queue.work();
    expect(ran).toEqual([payload]);
    const cycle: unknown[] = [];
    cycle.push(cycle);
    for (const bad of [() => {}, new URL('https://example.com'), cycle]) {
      await expect(db.$queue.push(job, { bad })).rejects.toMatchObject({ code: 'invalid_payload' });
    }
  });

  it('fails a job whose model is gone, or drops it when asked to', async () => {
    const { db, errors } = await open();
    const task = await db.tasks.create({ title: 'a' });
    await task.forceDelete();
    await db.$queue.push(collecting<Task>({ name: 'strict' }).job, task);
    await db.$queue.push(collecting<Task>({ discardWhenMissing: true }).job, task);
    await db.$queue.work();
    expect(await db.raw`select name from _hf_jobs`).toEqual([{ name: 'strict' }]);
    expect(errors).toMatchObject([{ code: 'not_found' }]);
  });

  it('works queues by priority, each in order, and only those it was given', async () => {
    const { db } = await open({ queues: ['high', 'default'] });
    const { job, ran } = collecting();
    await db.transaction(async (tx) => {
      for (const text of ['default 1', 'other 1', 'high 1', 'default 2', 'high 2']) {
        await tx.$queue.push(job, text, { queue: text.slice(0, -2) });
      }
    });
    await db.$queue.work();
    expect(ran).toEqual(['high 1', 'high 2', 'default 1', 'default 2']);
  });

  it('lets a star stand for the queues that are not named', async () => {
    const { db } = await open({ queues: ['*', 'low'] });
    const { job, ran } = collecting();
    await db.transaction(async (tx) => {
      for (const queue of ['low', 'any']) await tx.$queue.push(job, queue, { queue });
    });
    await db.$queue.work();
    expect(ran).toEqual(['any', 'low']);
  });

  it('wakes by itself when a delay is over, and not before', async () => {
    const { db, clock } = await open();
    const { job, ran } = collecting();
    await db.$queue.push(job, 'a', { delay: 60 });
    clock.advance(59_999);
    await db.$queue.work();
    expect(ran).toEqual([]);
    clock.advance(1);
    await expect.poll(() => ran).toEqual(['a']);
  });

  it('retries by the backoff list, then calls failed and keeps the job for retry', async () => {
    const { db, clock, errors } = await open();
    const start = clock.now();
    const runs: number[][] = [];
    const failed = vi.fn();
    let broken = true;
    db.listen(Pinged, {
      name: 'flaky',
      tries: 4,
      backoff: [10, 20],
      handle(_text, _db, { attempts }) {
        runs.push([attempts, (clock.now() - start) / 1000]);
        if (broken) throw new Error('down\0');
      },
      failed: (text, error) => failed(text, error),
    });
    await db.dispatch(Pinged, 'a');
    for (let step = 0; step < 8; step++) {
      await db.$queue.work();
      clock.advance(10_000);
    }
    expect(runs.join(' ')).toBe('1,0 2,10 3,30 4,50');
    expect(failed.mock.calls).toEqual([['a', new Error('down\0')]]);
    const [entry] = await db.$queue.failed();
    const failedAt = new Date(start + 50_000);
    expect(entry).toMatchObject({ name: 'flaky', attempts: 4, error: 'down\ufffd', failedAt });
    broken = false;
    await entry?.retry();
    await db.$queue.work();
    expect(runs.at(-1)).toEqual([1, 80]);
    expect([await db.$queue.failed(), errors]).toEqual([[], []]);
  });

  it('reports a failure that no hook takes, goes on, and can discard it', async () => {
    const { db, errors } = await open();
    const { job, ran } = collecting();
    await db.$queue.push({ name: 'bad', handle: () => Promise.reject(new Error('no')) }, null);
    await db.$queue.push(job, 'next');
    await db.$queue.work();
    expect([ran, errors]).toEqual([['next'], [new Error('no')]]);
    await (await db.$queue.failed())[0]?.discard();
    expect(await db.raw`select id from _hf_jobs`).toEqual([]);
  });

  it('aborts a job that passes its timeout', async () => {
    const { db, clock, errors } = await open();
    const started = latch();
    let signal: AbortSignal | undefined;
    const handle: Job['handle'] = (_payload, _db, attempt) => {
      signal = attempt.signal;
      started.open();
      return latch().opened;
    };
    await db.$queue.push({ name: 'slow', timeout: 5, handle }, null);
    await started.opened;
    clock.advance(4999);
    expect(signal?.aborted).toBe(false);
    clock.advance(1);
    await db.$queue.work();
    expect(signal?.aborted).toBe(true);
    expect(errors).toMatchObject([{ code: 'job_timeout' }]);
    expect(await db.$queue.failed()).toHaveLength(1);
  });

  it('runs a released job again without using up a try', async () => {
    const { db, clock } = await open();
    const seen: number[] = [];
    db.listen(Pinged, {
      name: 'patient',
      handle: (_text, _db, job) => seen.push(job.attempts) < 3 && job.release(30),
    });
    await db.dispatch(Pinged, '');
    for (const expected of [[1], [1, 2], [1, 2, 3], [1, 2, 3]]) {
      await db.$queue.work();
      expect(seen).toEqual(expected);
      clock.advance(30_000);
    }
  });

  it('asks shouldQueue, and runs the job of a once listener', async () => {
    const { db } = await open();
    const picky = collecting({ shouldQueue: async (text) => text === 'b' });
    const once = collecting({ name: 'once' });
    db.listen(Pinged, picky.job);
    db.listen(Pinged, once.job, { once: true });
    for (const text of ['a', 'b']) await db.dispatch(Pinged, text);
    await db.$queue.work();
    expect([picky.ran, once.ran]).toEqual([['b'], ['a']]);
  });

  it('builds a class to handle a job, acting for the user who queued it', async () => {
    const { db } = await open();
    const seen = vi.fn();
    class Notify {
      constructor(readonly handed: typeof db) {}
      handle() {
        seen(this.handed.$user, this.handed.$origin);
      }
    }
    await db.$as({ id: 'ann', token: 'secret' }).$queue.push({ name: 'n', handle: Notify }, null);
    await db.$queue.work();
    expect(seen.mock.calls).toEqual([[{ id: 'ann' }, origin]]);
  });

  it('does nothing at all while it is idle', async () => {
    const { db, clock } = await open();
    db.listen(Pinged, collecting().job);
    await db.$queue.work();
    const counter = countQueries(db);
    const select = vi.spyOn(scopeOf(db).runtime.connection, 'select');
    await db.notes.create({ text: 'a' });
    clock.advance(3_600_000);
    await db.raw`select 1`;
    expect(counter.queries).toEqual(['insert notes', 'select 1']);
    expect(select).not.toHaveBeenCalled();
  });

  it('refuses to run a job that a newer version stored, and keeps it', async () => {
    const { db } = await open();
    const { job, ran } = collecting();
    await db.transaction(async (tx) => {
      await tx.$queue.push(job, 'a');
      await scopeOf(tx).session.write({ kind: 'update', table: '_hf_jobs', set: { format: 2 } });
    });
    await db.$queue.work();
    expect(ran).toEqual([]);
    expect((await db.$queue.failed())[0]?.error).toContain('newer Holdfast');
  });

  it('refuses bad options, a name in use, and work() inside a transaction', async () => {
    const { db } = await open();
    for (const bad of [
      { tries: 0 },
      { timeout: Number.NaN },
      { backoff: [1, -1] },
      { name: '' },
      { queue: '*' },
    ]) {
      expect(() => db.$queue.register(collecting(bad).job)).toThrow(
        expect.objectContaining({ code: 'invalid_job' }),
      );
    }
    const remove = db.$queue.register(collecting().job);
    expect(() => db.listen(Pinged, collecting().job)).toThrow('Another job is named "job"');
    remove();
    db.listen(Pinged, collecting().job);
    await expect(db.transaction((tx) => tx.$queue.work())).rejects.toMatchObject({
      code: 'queue_not_ready',
    });
  });
});
