import { describe, expect, it } from 'vitest';
import { backends, rolledBack } from './backends.js';

describe.each(backends)('a handle on $name', ({ open }) => {
  it('keeps one repository for each model', async () => {
    const { db } = await open();
    expect(db.tasks).toBe(db.tasks);
    await db.transaction((tx) => expect(tx.tasks).not.toBe(db.tasks));
  });

  it('binds the values of raw SQL', async () => {
    const { db } = await open();
    const text = "'; drop table notes; --";
    await db.notes.create({ text });
    expect(await db.raw`select count(*) as n from notes where text = ${text}`).toEqual([{ n: 1 }]);
  });

  it('refuses raw SQL as a plain string, and values that cannot be bound', async () => {
    const { db } = await open();
    await db.notes.create({ text: 'a' });
    const attempts = [
      // @ts-expect-error: untyped code can pass this.
      db.raw('delete from notes'),
      // @ts-expect-error: untyped code can pass this.
      db.raw(['delete from notes']),
      ...[undefined, Number.NaN, ['a'], new Date('never')].map(
        // @ts-expect-error: untyped code can pass this.
        (value) => db.raw`delete from notes where text is not ${value}`,
      ),
    ].map((attempt) => attempt.catch((error) => error.code));
    expect(await Promise.all(attempts)).toEqual(Array(6).fill('invalid_raw'));
    expect(await db.notes.count()).toBe(1);
  });

  it('brings a model into a transaction, and falls back to db afterwards', async () => {
    const { db } = await open();
    const note = await db.notes.create({ text: 'a' });
    await rolledBack(db, (tx) => tx.use(note).update({ text: 'b' }));
    expect(await db.notes.query().pluck('text')).toEqual(['a']);
    await note.update({ text: 'c' });
    expect(await db.notes.query().pluck('text')).toEqual(['c']);
  });

  it('closes once, however often it is asked', async () => {
    const { db } = await open();
    await Promise.all([db.close(), db.close()]);
    await expect(db.notes.count()).rejects.toMatchObject({ code: 'closed' });
  });
});
