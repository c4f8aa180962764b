import { defineSchema, field, type Job, model, token } from 'holdfast';
import { encryptionKey } from 'holdfast/encryption';
import {
  actingAs,
  assertDatabaseCount,
  assertDatabaseHas,
  assertDatabaseMissing,
  countQueries,
  createTestClock,
  fakeEvents,
  fakeQueue,
  swap,
} from 'holdfast/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { Note, Pinged, Task, TaskDone } from '../app/app-schema.js';
import { backends, rolledBack } from '../app/backends.js';

describe.each(backends)('the testing kit on $name', ({ open, openSchema }) => {
  it('fakes every event until it is restored, and its assertions can fail', async () => {
    const { db } = await open();
    const heard: string[] = [];
    db.listen(Pinged, (text) => void heard.push(text));
    const events = fakeEvents(db);
    expect(() => events.assertDispatched(Pinged)).toThrow('Seen: nothing');
    await db.dispatch(Pinged, 'a');
    events.assertDispatched(Pinged, (text) => text === 'a');
    events.assertDispatched('app.*', 1);
    events.assertNotDispatched(TaskDone);
    events.assertNotDispatched(Pinged, (text) => text === 'b');
    expect(() => events.assertDispatched(Pinged, 2)).toThrow('2 time(s), but it was 1');
    expect(() => events.assertDispatched(Pinged, (text) => text === 'b')).toThrow('matching');
    expect(() => events.assertDispatched(Pinged, async () => false)).toThrow('cannot be async');
    expect(() => events.assertNotDispatched(Pinged)).toThrow('Did not expect "app.pinged"');
    events.restore();
    await db.dispatch(Pinged, 'b');
    expect(heard).toEqual(['b']);
  });

  it('fakes only some events, and forgets an after-commit event that was rolled back', async () => {
    const { db } = await open();
    const heard: string[] = [];
    db.listen('*', (_payload, _db, event) => void heard.push(event.name));
    const events = fakeEvents(db, [TaskDone]);
    const task = await db.tasks.create({ title: 'a' });
    await rolledBack(db, (tx) => tx.dispatch(TaskDone, { task }));
    await db.dispatch(TaskDone, { task });
    await db.dispatch(Pinged, 'a');
    expect([heard, events.dispatched(TaskDone)]).toEqual([['app.pinged'], [{ task }]]);
  });

  it('fakes all jobs or only some, and forgets those that were rolled back', async () => {
    const { db } = await open();
    const ran: string[] = [];
    const job = (name: string): Job<string> => ({
      name,
      queue: 'mail',
      handle: () => ran.push(name),
    });
    const [notify, index] = [job('notify'), job('index')];
    db.listen(Pinged, notify);
    db.listen(Pinged, index);
    const some = fakeQueue(db, [notify]);
    await rolledBack(db, (tx) => tx.dispatch(Pinged, 'lost'));
    expect(() => some.assertQueued(notify)).toThrow('Expected "notify" to be queued');
    await db.dispatch(Pinged, 'a');
    expect(some.queued(notify)).toEqual([{ payload: 'a', queue: 'mail' }]);
    some.restore();
    const all = fakeQueue(db);
    await db.dispatch(Pinged, 'b');
    all.assertQueued('index', 1);
    all.assertNotQueued(notify, (text) => text === 'a');
    expect(() => all.assertNotQueued(notify)).toThrow('Did not expect');
    await db.$queue.work();
    expect(ran).toEqual(['index']);
  });

  it('swaps a binding for all who need it, and back', async () => {
    const { db } = await open();
    const Mail = token<string>('mail');
    class Sender {
      static inject = [Mail];
      constructor(readonly mail: string) {}
    }
    db.$container
      .when(Sender)
      .needs(Mail)
      .give(() => 'real');
    const restore = swap(db, Mail, 'double');
    expect(db.make(Sender).mail).toBe('double');
    restore();
    expect(db.make(Sender).mail).toBe('real');
  });

  it('acts as a user, and hands back a handle that stays theirs', async () => {
    const { db } = await open();
    const seen: unknown[] = [];
    db.observe(Note, { created: (_note, tx) => void seen.push(tx.$user?.id) });
    const ann = actingAs(db, { id: 'ann' });
    await db.notes.create({ text: '' });
    actingAs(db, null);
    await db.notes.create({ text: '' });
    await ann.notes.create({ text: '' });
    expect(seen).toEqual(['ann', undefined, 'ann']);
  });

  it('asserts on stored rows, trashed ones included', async () => {
    const { db } = await open();
    const due_at = new Date(5);
    await db.tasks.create({ title: 'a', due_at });
    await (await db.tasks.create({ title: 'b' })).delete();
    await assertDatabaseHas(db, Task, { title: 'a', due_at });
    await assertDatabaseHas(db, Task, { title: 'b', due_at: null });
    await assertDatabaseMissing(db, Task, { title: 'b', deleted_at: null });
    await assertDatabaseCount(db, Task, 2);
    await expect(assertDatabaseHas(db, Task, { title: 'c' })).rejects.toThrow(
      'Expected a row of "tasks" to match {"title":"c"}, but 0 of 2 did.',
    );
    await expect(assertDatabaseMissing(db, Task, { title: 'b' })).rejects.toThrow('1 of 2');
    await expect(assertDatabaseCount(db, Task, 1, { votes: 0 })).rejects.toThrow('2 of 2');
    for (const slip of [{ titel: 'c' }, { title: undefined }]) {
      await expect(assertDatabaseMissing(db, Task, slip)).rejects.toMatchObject({
        name: 'QueryError',
      });
    }
  });

  it('asserts on whole JSON values and encrypted ones', async () => {
    const Box = model('boxes', {
      sizes: z.record(z.string(), z.int()),
      code: field.encrypted(z.string()),
    });
    const { db } = await openSchema({
      schema: defineSchema({ version: 1, models: { boxes: Box } }),
      encryption: encryptionKey(new Uint8Array(32)),
    });
    await db.boxes.create({ sizes: { a: 1, b: 2 }, code: 'hush' });
    await assertDatabaseHas(db, Box, { sizes: { b: 2, a: 1 }, code: 'hush' });
    await assertDatabaseMissing(db, Box, { sizes: { a: 1 } });
    await assertDatabaseMissing(db, Box, { code: 'other' });
  });

  it('fakes one event or job that is given without a list', async () => {
    const { db } = await open();
    const heard: string[] = [];
    const job: Job<string> = { name: 'job', handle: (text) => heard.push(text) };
    db.listen(Pinged, (text) => void heard.push(text));
    fakeEvents(db, Pinged);
    fakeQueue(db, job);
    await db.dispatch(Pinged, 'event');
    await db.$queue.push(job, 'job');
    await db.$queue.work();
    expect(heard).toEqual([]);
  });

  it('counts queries, in transactions too, until it is stopped', async () => {
    const { db } = await open();
    const counter = countQueries(db);
    await db.transaction((tx) => tx.transaction((inner) => inner.notes.create({ text: 'a' })));
    await db.notes.count();
    counter.assertCount(2);
    expect(() => counter.assertCount(1)).toThrow('2 ran:\ninsert notes\nselect notes');
    counter.reset();
    counter.stop();
    await db.notes.count();
    expect(counter.count).toBe(0);
  });

  it('takes timestamps from its clock', async () => {
    const { db, clock } = await open();
    const note = await db.notes.create({ text: 'a' });
    clock.set('2031-01-01T00:00:00Z');
    await note.update({ text: 'b' });
    expect([note.created_at, note.updated_at].map((at) => at.getUTCFullYear())).toEqual([
      2030, 2031,
    ]);
  });
});

describe('the test clock', () => {
  it('fires each timer at its own time, and refuses a time that is none', () => {
    const clock = createTestClock(0);
    const fired: number[] = [];
    const note = () => void fired.push(clock.now());
    clock.after(30, note);
    clock.after(10, () => clock.after(5, note));
    clock.after(20, note)();
    clock.after(101, note);
    clock.advance(100);
    expect([fired, clock.now()]).toEqual([[15, 30], 100]);
    expect(() => clock.set('soon')).toThrow('valid date');
  });
});
