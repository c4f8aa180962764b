import { defineSchema, field, HoldfastError, model } from 'holdfast';
import { z } from 'zod';
import { failure, ids, type Kit } from './kit.js';
import { seed, tracker } from './tracker.js';

class Folder extends model('folders', {
  parent_id: field.ref('folders', { onDelete: 'cascade' }).nullable(),
}) {}
class Shortcut extends model('shortcuts', {
  folder_id: field.ref('folders', { onDelete: 'set null' }).nullable(),
}) {}
class Lock extends model(
  'locks',
  { folder_id: field.ref('folders', { onDelete: 'restrict' }), until: z.date().nullable() },
  { prunable: (query, now) => query.where('until', '<', now) },
) {}

export function trash({ on, expect }: Kit): void {
  const it = on(tracker);
  const withRules = on(
    defineSchema({ version: 1, models: { folders: Folder, shortcuts: Shortcut, locks: Lock } }),
  );

  it('hides a trashed row until it is asked for or restored', async (db) => {
    await seed(db);
    const task = await db.tasks.findByIdOrFail('a');
    expect([await task.delete(), task.trashed(), await task.delete()]).toEqual([true, true, false]);
    const all = db.tasks.query();
    expect([await all.find('a'), await all.count(), await all.withTrashed().count()]).toEqual([
      null,
      4,
      5,
    ]);
    expect(await all.onlyTrashed().pluck('id')).toEqual(['a']);
    expect(await all.where('id', 'b').orWhere('id', 'a').pluck('id')).toEqual(['b']);
    expect([await task.restore(), task.trashed(), await all.count()]).toEqual([true, false, 5]);
    expect([await task.forceDelete(), await all.withTrashed().count()]).toEqual([true, 4]);
  });

  it('restores and force-deletes by id', async (db) => {
    await seed(db);
    await db.tasks.destroy(['a', 'b']);
    expect([
      await db.tasks.restore('a'),
      await db.tasks.restore('a'),
      await db.tasks.restore('none'),
    ]).toEqual([true, false, false]);
    expect([await db.tasks.forceDelete('b'), await db.tasks.forceDelete('b')]).toEqual([
      true,
      false,
    ]);
    expect(await db.tasks.query().withTrashed().pluck('id')).toEqual(['a', 'c', 'd', 'e']);
  });

  it('trashes and restores in bulk, through a relation too', async (db) => {
    await seed(db);
    const project = await db.projects.findByIdOrFail('p1');
    expect(await db.tasks.query().where('votes', '>', 0).delete()).toBe(4);
    expect(await project.tasks().where('votes', 3).restore()).toBe(2);
    expect(await db.tasks.query().onlyTrashed().pluck('id')).toEqual(['b', 'd']);
    expect(await db.tasks.query().onlyTrashed().forceDelete()).toBe(2);
    expect(await db.tasks.query().withTrashed().pluck('id')).toEqual(['a', 'c', 'e']);
  });

  it('prunes what was trashed before a date', async (db) => {
    await db.tasks.createMany([
      { id: 'old', title: 'A', deleted_at: new Date(1000) },
      { id: 'recent', title: 'B', deleted_at: new Date(3000) },
      { id: 'live', title: 'C' },
    ]);
    expect(await db.tasks.prune(new Date(2000))).toBe(1);
    expect(await db.tasks.query().withTrashed().pluck('id')).toEqual(['live', 'recent']);
  });

  withRules('cascades to any depth, clears keys, and stops whole at a restriction', async (db) => {
    await db.folders.createMany([
      { id: 'a' },
      { id: 'b', parent_id: 'a' },
      { id: 'c', parent_id: 'b' },
      { id: 'd' },
    ]);
    await db.shortcuts.createMany([
      { id: 's1', folder_id: 'c' },
      { id: 's2', folder_id: 'd' },
    ]);
    await db.locks.createMany([{ folder_id: 'c', until: new Date(0) }, { folder_id: 'd' }]);
    const error = await failure(() => db.folders.delete('a'));
    expect(error).toBeInstanceOf(HoldfastError);
    expect(error.message).toContain('locks');
    expect([await db.folders.count(), await db.shortcuts.pluck('folder_id')]).toEqual([
      4,
      ['c', 'd'],
    ]);
    expect(await db.locks.prune()).toBe(1);
    expect(await db.folders.deleteWhere({ id: 'a' })).toBe(1);
    expect([ids(await db.folders.findAll()), await db.shortcuts.pluck('folder_id')]).toEqual([
      ['d'],
      [null, 'd'],
    ]);
  });
}
