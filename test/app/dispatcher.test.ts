import {
  defineEvent,
  defineListener,
  discoverListeners,
  type Handle,
  ModelChanged,
  type Subscriber,
  subscribe,
} from 'holdfast';
import { createTestServer } from 'holdfast/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createTestDevice } from '../../src/tools/testing/test-device.js';
import { type Models, Pinged, schema, Task, TaskDone } from './app-schema.js';
import { backends, rolledBack } from './backends.js';

describe.each(backends)('events on $name', ({ open }) => {
  it('reach functions and classes in order, until one returns false', async () => {
    const { db } = await open();
    const heard: string[] = [];
    class Second {
      handle(text: string) {
        heard.push(`second ${text}`);
        return text !== 'stop';
      }
    }
    db.listen(
      Pinged,
      async (text, tx) => void heard.push(`first ${await tx.tasks.count()}${text}`),
    );
    db.listen(Pinged, Second);
    db.listen(Pinged, (text) => void heard.push(`third ${text}`));
    await db.dispatch(Pinged, 'go');
    await db.dispatch(Pinged, 'stop');
    expect(heard).toEqual(['first 0go', 'second go', 'third go', 'first 0stop', 'second stop']);
  });

  it('reach a once listener once, even when dispatches overlap, and a removed one never', async () => {
    const { db } = await open();
    const [once, removed] = [vi.fn(), vi.fn()];
    db.listen(Pinged, async () => {});
    db.listen(Pinged, (text) => once(text), { once: true });
    db.listen(Pinged, () => removed())();
    await Promise.all([db.dispatch(Pinged, 'a'), db.dispatch(Pinged, 'b')]);
    expect(once.mock.calls).toEqual([['a']]);
    expect(removed).not.toHaveBeenCalled();
  });

  it('match wildcards, in which no other sign is special', async () => {
    const { db } = await open();
    const heard: string[] = [];
    db.listen('a.*', (_payload, _db, event) => void heard.push(event.name));
    db.listen('(*)', (_payload, _db, event) => void heard.push(event.name));
    for (const name of ['a.b', 'a.b.c', 'axb', 'ba.b', '(x)', 'x']) {
      await db.dispatch(defineEvent(name));
    }
    expect(heard).toEqual(['a.b', 'a.b.c', '(x)']);
  });

  it('run listeners in the transaction, so that a throw undoes everything', async () => {
    const { db } = await open();
    db.listen(Pinged, (text, tx) => tx.notes.create({ text }));
    db.listen(Pinged, () => Promise.reject(new Error('no')));
    await expect(db.transaction((tx) => tx.dispatch(Pinged, 'a'))).rejects.toThrow('no');
    expect(await db.notes.count()).toBe(0);
  });

  it('wait for the outermost commit, and vanish with a rollback at any level', async () => {
    const { db } = await open();
    const heard: string[] = [];
    const task = await db.tasks.create({ title: 'event' });
    db.listen(TaskDone, (payload) => void heard.push(payload.task.title));
    db.listen(Pinged, (text) => heard.push(text) && text !== 'last', { afterCommit: true });
    db.listen(Pinged, (text) => void heard.push(`${text}!`), { afterCommit: true });
    await rolledBack(db, (tx) => tx.transaction((inner) => inner.dispatch(TaskDone, { task })));
    await db.transaction(async (tx) => {
      await tx.transaction((inner) => inner.dispatch(TaskDone, { task }));
      await rolledBack(tx, (inner) => inner.dispatch(Pinged, 'lost'));
      await tx.dispatch(Pinged, 'kept');
      await tx.dispatch(Pinged, 'last');
      expect(heard).toEqual([]);
    });
    expect(heard).toEqual(['event', 'kept', 'kept!', 'last']);
  });

  it('report an after-commit failure without failing the commit or later listeners', async () => {
    const { db, errors } = await open();
    db.listen(TaskDone, () => Promise.reject(new Error('late')));
    db.listen(TaskDone, (_payload, after) => after.notes.create({ text: 'ran' }));
    await db.transaction(async (tx) => {
      await tx.dispatch(TaskDone, { task: await tx.tasks.create({ title: 'a' }) });
    });
    expect([await db.tasks.count(), await db.notes.count()]).toEqual([1, 1]);
    expect(errors).toEqual([new Error('late')]);
  });

  it('stop a runaway chain, also one that crosses commits', async () => {
    const { db, errors } = await open();
    db.listen(Pinged, (text, again) => again.dispatch(Pinged, text));
    await expect(db.dispatch(Pinged, '')).rejects.toThrow('app.pinged → app.pinged');
    const Later = defineEvent('later', { afterCommit: true });
    db.listen(Later, (_payload, again) => again.transaction((tx) => tx.dispatch(Later)));
    await db.dispatch(Later);
    expect(errors).toMatchObject([{ code: 'runaway_chain' }]);
  });

  it('stop every branch of a runaway chain, and leave later dispatches alone', async () => {
    const { db, errors } = await open();
    const Later = defineEvent<boolean>('later', { afterCommit: true });
    let runs = 0;
    for (const _branch of [1, 2]) {
      db.listen(Later, async (loops, again) => {
        if (++runs < 1000 && loops) await again.transaction((tx) => tx.dispatch(Later, true));
      });
    }
    await db.dispatch(Later, true).catch((error) => errors.push(error));
    expect(runs).toBe(200);
    expect([...new Set(errors)]).toMatchObject([{ code: 'runaway_chain' }]);
    await db.dispatch(Later, false);
    expect(runs).toBe(202);
  });

  it('are bound by subscribers, and unbound together', async () => {
    const { db } = await open();
    const heard: unknown[] = [];
    class Audit implements Subscriber<Models> {
      subscribe(listen: Handle<Models>['listen']) {
        listen(Pinged, (text) => void heard.push(text));
        listen('other', () => void heard.push('other'));
      }
    }
    const stop = subscribe(db, Audit);
    for (const text of ['a', 'b']) {
      await db.dispatch(Pinged, text);
      await db.dispatch(defineEvent('other'));
      stop();
    }
    expect(heard).toEqual(['a', 'other']);
  });

  it('are bound from eager and lazy modules in the order of their paths', async () => {
    const { db } = await open();
    const heard: string[] = [];
    const listener = (name: string) => defineListener(Pinged, () => void heard.push(name));
    const twice = listener('a');
    await discoverListeners(db, {
      './c.ts': listener('c'),
      './b.ts': async () => ({ default: listener('b'), limit: 3 }),
      './a.ts': { default: twice, twice },
    });
    const bad = discoverListeners(db, { './d.ts': listener('d'), './e.ts': { limit: 3 } });
    await expect(bad).rejects.toThrow('"./e.ts" exports no listener');
    await db.dispatch(Pinged, '');
    expect(heard).toEqual(['a', 'b', 'c']);
  });

  it('include one for each committed change, which wildcards and the queue stay out of', async () => {
    const { db } = await open();
    const { id } = await db.tasks.create({ title: 'a' });
    const [changed, wildcard] = [vi.fn(), vi.fn()];
    db.listen(ModelChanged, (change) => changed(change));
    db.listen('*', () => wildcard());
    await rolledBack(db, (tx) => tx.tasks.create({ title: 'lost' }));
    await db.$queue.push({ name: 'job', handle() {} }, null);
    await db.raw`update tasks set votes = ${2}`;
    expect(changed.mock.calls).toEqual([
      [{ model: Task, table: 'tasks', ids: [id], fields: ['votes'], origin: 'local' }],
    ]);
    expect(wildcard).not.toHaveBeenCalled();
  });

  it('refuse a bad name, event or listener', async () => {
    const { db } = await open();
    expect(() => defineEvent('task.*')).toThrow('without "*"');
    // @ts-expect-error: untyped code can pass this.
    await expect(db.dispatch('task.done')).rejects.toThrow('defineEvent');
    // @ts-expect-error: untyped code can pass this.
    expect(() => db.listen(Pinged, { handle() {} })).toThrow('a job with a name');
  });
});

describe('the change event', () => {
  it('tells another tab from this one', async () => {
    const device = await createTestDevice();
    const [mine, other] = [await device.open({ schema }), await device.open({ schema })];
    onTestFinished(async () => void (await Promise.all([mine.close(), other.close()])));
    const origins: string[] = [];
    mine.listen(ModelChanged, ({ origin }) => void origins.push(origin));
    await mine.notes.create({ text: 'a' });
    await other.notes.create({ text: 'b' });
    await expect.poll(() => origins).toEqual(['local', 'tab']);
  });

  it('marks what sync brings as from the server', async () => {
    const server = await createTestServer({ schema });
    onTestFinished(() => server.close());
    const db = await server.connect();
    const changed = vi.fn();
    db.listen(ModelChanged, ({ origin, ids }) => changed(origin, ids));
    const { id } = await server.db.notes.create({ text: 'a' });
    await db.sync.now();
    expect(changed.mock.calls).toEqual([['server', [id]]]);
  });
});
