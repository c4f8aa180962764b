import { describe, expect, it } from 'vitest';
import type { OnDelete } from '../../src/data/schema-data.js';
import { backends, column, schemaOf, shortcuts, table } from './connections.js';

const ref = (name: string, parent: string, onDelete: OnDelete) =>
  column(name, 'text', { references: { table: parent, onDelete } });

const schema = schemaOf(
  table('projects', []),
  table('tasks', [ref('project', 'projects', 'cascade'), ref('parent', 'tasks', 'cascade')], {
    indexes: [['parent']],
  }),
  table('notes', [ref('task', 'tasks', 'set null')]),
  table('invoices', [ref('task', 'tasks', 'restrict')]),
  table('folders', [ref('project', 'projects', 'cascade'), ref('parent', 'folders', 'restrict')]),
  table('files', [ref('project', 'projects', 'cascade'), ref('folder', 'folders', 'restrict')]),
  table('hens', [ref('egg', 'eggs', 'cascade')]),
  table('eggs', [ref('hen', 'hens', 'cascade')]),
);

describe.each(backends)('onDelete on %s', (_, open) => {
  async function seeded() {
    const connection = await open(schema);
    const db = shortcuts(connection);
    await db.insert('projects', { id: 'p' }, { id: 'q' });
    await db.insert(
      'tasks',
      { id: 'a', project: 'p', parent: null },
      { id: 'b', project: 'q', parent: 'a' },
      { id: 'c', project: 'q', parent: null },
    );
    await db.insert('notes', { id: 'm', task: 'b' }, { id: 'n', task: 'c' });
    return { ...db, connection };
  }

  it('cascades and clears through every level, and announces all of it', async () => {
    const { connection, remove, ids, rows } = await seeded();
    const heard: unknown[] = [];
    connection.onCommit(({ tables }) =>
      heard.push(...tables.map(({ table, ids }) => [table, ids?.toSorted()])),
    );
    expect(await remove('projects', 'p')).toEqual({ count: 1 });
    expect(await ids('tasks')).toEqual(['c']);
    expect(await rows('notes')).toEqual([
      ['m', null],
      ['n', 'c'],
    ]);
    expect(heard.sort()).toEqual([
      ['notes', ['m']],
      ['projects', ['p']],
      ['tasks', ['a', 'b']],
    ]);
  });

  it('deletes nothing when a restrict rule holds a row that a cascade reaches', async () => {
    const { insert, raw, ids, rows } = await seeded();
    await insert('invoices', { id: 'i', task: 'b' });
    await expect(raw`delete from projects where id = 'p'`).rejects.toMatchObject({
      code: 'restricted',
      message: expect.stringContaining('"invoices"."task"'),
    });
    expect(await ids('tasks')).toEqual(['a', 'b', 'c']);
    expect(await rows('notes')).toEqual([
      ['m', 'b'],
      ['n', 'c'],
    ]);
  });

  it('lets no row restrict a delete that takes it too, whatever the order of rows and tables', async () => {
    const { connection, insert, remove, ids } = await seeded();
    await insert(
      'folders',
      { id: 'a', project: 'p', parent: null },
      { id: 'b', project: 'p', parent: 'a' },
      { id: 'c', project: 'q', parent: null },
      { id: 'd', project: 'q', parent: 'c' },
    );
    await insert(
      'files',
      { id: 'x', project: 'p', folder: 'b' },
      { id: 'y', project: 'q', folder: 'a' },
    );
    await expect(remove('projects', 'p')).rejects.toMatchObject({ code: 'restricted' });
    await remove('files', 'y');
    await expect(remove('folders', 'a')).rejects.toMatchObject({ code: 'restricted' });
    await remove('projects', 'p');
    expect([await ids('folders'), await ids('files')]).toEqual([['c', 'd'], []]);
    expect(await connection.write({ kind: 'delete', table: 'folders' })).toEqual({ count: 2 });
  });

  it('counts every matching row, though a cascade from another would take it', async () => {
    const { connection } = await seeded();
    expect(await connection.write({ kind: 'delete', table: 'tasks' })).toEqual({ count: 3 });
  });

  it('follows a chain of 1,500 rows in one table', async () => {
    const { insert, remove, ids } = await seeded();
    const chain = Array.from({ length: 1500 }, (_, at) => ({
      id: `t${at}`,
      parent: at ? `t${at - 1}` : 'c',
    }));
    await insert('tasks', ...chain);
    await remove('tasks', 'c');
    expect(await ids('tasks')).toEqual(['a', 'b']);
  });

  it('ends where two tables refer to each other in a ring', async () => {
    const { insert, remove, ids } = shortcuts(await open(schema));
    await insert('hens', { id: '1', egg: '2' }, { id: '2', egg: '1' }, { id: '3', egg: 'gone' });
    await insert('eggs', { id: '1', hen: '1' }, { id: '2', hen: '2' }, { id: '3', hen: '3' });
    await remove('hens', '1');
    expect([await ids('hens'), await ids('eggs')]).toEqual([['3'], ['3']]);
  });
});
