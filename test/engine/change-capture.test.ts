import { describe, expect, it } from 'vitest';
import { LimitError, ValidationError } from '../../src/data/errors.js';
import { LIMITS } from '../../src/data/limits.js';
import { DETAILED_CHANGES } from '../../worker/engine/change.js';
import { mutationText } from '../../worker/engine/size-limits.js';
import { idIs, insert, openEngine, update } from './engine.fixture.js';

const TASK_COLUMNS = ['id', 'project_id', 'title', 'votes'];

describe('the outbox', () => {
  it('gets one entry for a transaction, with its operations in statement order', async () => {
    const db = await openEngine();
    await db.begin('t');
    await db.write(insert('tasks', ['a', null, 'one', 1]), 't');
    await db.write({ kind: 'insert', table: 'tasks', columns: ['id'], rows: [['b']] }, 't');
    await db.write(update('tasks', 'a', { title: 'two', votes: 1 }), 't');
    await db.write({ kind: 'delete', table: 'tasks', where: idIs('b') }, 't');
    await db.commit('t');
    const b = ['b', null, null, 0];
    expect(await db.outbox()).toEqual([
      [
        { type: 'insert', table: 'tasks', columns: TASK_COLUMNS, rows: [['a', null, 'one', 1], b] },
        { type: 'update', table: 'tasks', columns: ['title'], rows: [['a', ['one'], ['two']]] },
        { type: 'delete', table: 'tasks', columns: TASK_COLUMNS, rows: [b] },
      ],
    ]);
  });

  it('gets nothing for a write that changes nothing, a local table or sync mode', async () => {
    const db = await openEngine();
    await db.engine.transact('sync', (sql) => sql.write(insert('projects', ['p', 'Launch'])));
    await db.write(insert('drafts', ['d', 'text']));
    expect(await db.write(update('projects', 'p', { name: 'Launch' }))).toEqual({ count: 1 });
    await db.raw("insert or replace into projects values ('p', 'Launch')");
    expect(await db.outbox()).toEqual([]);
    expect(db.commits.map(({ mode, queued, tables }) => [mode, queued, tables[0]?.table])).toEqual([
      ['sync', false, 'projects'],
      ['user', false, 'drafts'],
    ]);
  });

  it('marks only the increments of a tree as increments', async () => {
    const db = await openEngine();
    await db.write(insert('tasks', ['a', null, 'one', 1]));
    await db.write({ ...update('tasks', 'a', { title: 'two' }), increment: { votes: 2 } });
    await db.raw('update tasks set votes = votes + 1');
    const [, tree, raw] = await db.outbox();
    expect(tree).toMatchObject([{ by: { votes: 2 }, rows: [['a', ['one', 1], ['two', 3]]] }]);
    expect(raw).toEqual([
      { type: 'update', table: 'tasks', columns: ['votes'], rows: [['a', [3], [4]]] },
    ]);
  });

  it('says which columns an upsert overwrites, and never updates a row twice in one operation', async () => {
    const db = await openEngine();
    const rows = ['one', 'two', 'three'].map((title) => ['a', null, title, 0]);
    await db.write({
      ...insert('tasks', ...rows),
      onConflict: { keys: ['id'], update: ['title'] },
    });
    expect((await db.outbox())[0]).toMatchObject([
      { type: 'insert', overwrite: ['title'], rows: [rows[0]] },
      { type: 'update', rows: [['a', ['one'], ['two']]] },
      { type: 'update', rows: [['a', ['two'], ['three']]] },
    ]);
  });

  it('logs what onDelete rules do as derived, in one operation for each table', async () => {
    const db = await openEngine();
    await db.write(insert('projects', ['p', 'P'], ['q', 'Q']));
    await db.write(insert('tasks', ['a', 'p', 'A', 0], ['b', 'q', 'B', 0]));
    await db.write(insert('notes', ['m', 'a'], ['n', 'b']));
    expect(await db.write({ kind: 'delete', table: 'projects' })).toEqual({ count: 2 });
    const logged = (await db.outbox())[3]?.map((op) => [op.table, op.derived, op.rows.length]);
    expect(logged?.sort()).toEqual([
      ['notes', true, 2],
      ['projects', undefined, 2],
      ['tasks', true, 2],
    ]);
  });

  it('applies no onDelete rule in sync mode', async () => {
    const db = await openEngine();
    await db.write(insert('projects', ['p', 'P']));
    await db.write(insert('tasks', ['a', 'p', 'A', 0]));
    await db.engine.transact('sync', (sql) => sql.run('DELETE FROM projects'));
    expect(await db.rows('tasks')).toHaveLength(1);
  });

  it('holds every type as its cell', async () => {
    const db = await openEngine();
    await db.raw('insert into samples values (?, ?, ?, ?, ?, ?, ?, ?, ?)', [
      's',
      '\ufeffé😀',
      -Number.MAX_SAFE_INTEGER,
      0.1 + 0.2,
      true,
      2n ** 63n - 1n,
      new Uint8Array([0, 255]),
      '2024-02-29',
      '{"a": 1}',
    ]);
    await db.raw('update samples set bigint = bigint - 1, text = 12, float = 2, bytes = ?', [
      new Uint8Array(),
    ]);
    const [created, changed] = await db.outbox();
    const big = '9223372036854775807';
    expect(created?.[0]?.rows).toEqual([
      ['s', '\ufeffé😀', -9007199254740991, 0.1 + 0.2, 1, big, '00ff', '2024-02-29', '{"a": 1}'],
    ]);
    expect(changed?.[0]?.rows).toEqual([
      ['s', ['\ufeffé😀', 0.1 + 0.2, big, '00ff'], ['12', 2, '9223372036854775806', '']],
    ]);
  });

  it('never uses a sequence number twice, and takes the client id of the moment', async () => {
    const db = await openEngine();
    await db.write(insert('projects', ['p', 'P']));
    await db.write(insert('projects', ['q', 'Q']));
    await db.engine.transact('sync', (sql) => {
      sql.run('DELETE FROM _hf_outbox');
      sql.setMeta('client_id', 'renewed');
    });
    await db.engine.close();
    const again = await openEngine({ file: db.file });
    await again.write(insert('projects', ['r', 'R']));
    expect(await again.all('SELECT seq, client_id FROM _hf_outbox')).toEqual([[3, 'renewed']]);
  });
});

describe('size limits', () => {
  const half = 'x'.repeat(LIMITS.rowBytes / 2);

  it('refuse a row that is written or grows too large, unless its table stays local', async () => {
    const db = await openEngine();
    await expect(db.write(insert('projects', ['p', half + half]))).rejects.toThrow(LimitError);
    await db.write(insert('samples', ['s', half, null, null, null, null, null, null, null]));
    const grow = db.write(update('samples', 's', { json: `"${half}"` }));
    await expect(grow).rejects.toMatchObject({ code: 'row_too_large' });
    await db.write(insert('drafts', ['d', half + half]));
    expect(await db.all('SELECT count(*) FROM projects')).toEqual([[0]]);
    expect(await db.all('SELECT json FROM samples')).toEqual([[null]]);
  });

  it('refuse at commit a transaction that could never be pushed, and keep none of it', async () => {
    const db = await openEngine();
    await db.begin('t');
    await db.write(insert('notes', ['n', null]), 't');
    // Each of these characters takes six bytes of JSON, and each update holds two such values.
    for (let round = 1; round <= 9; round++) {
      const text = String.fromCharCode(1 + (round % 2)).repeat(2 ** 20);
      await db.write(update('notes', 'n', { task_id: text }), 't');
    }
    await expect(db.commit('t')).rejects.toMatchObject({ code: 'mutation_too_large' });
    expect([await db.rows('notes'), await db.outbox(), db.commits]).toEqual([[], [], []]);
  });

  it('count only the rows that are pushed', () => {
    const rows = Array(LIMITS.mutationRows + 1).fill(['a']);
    const operation = { type: 'delete', table: 'tasks', columns: ['id'], rows } as const;
    expect(() => mutationText([operation])).toThrow(LimitError);
    expect(JSON.parse(mutationText([{ ...operation, derived: true }]))).toHaveLength(1);
  });

  it('refuse an increment past the safe integers', async () => {
    const db = await openEngine();
    await db.write(insert('tasks', ['a', null, 'A', Number.MAX_SAFE_INTEGER]));
    const overflow = db.write({ ...update('tasks', 'a', {}), increment: { votes: 1 } });
    await expect(overflow).rejects.toThrow(ValidationError);
  });
});

describe('a published commit', () => {
  it('carries the small cells of a changed row, unchanged ones too', async () => {
    const db = await openEngine();
    await db.write(insert('tasks', ['a', 'p', 'x'.repeat(5000), 1]));
    await db.write(update('tasks', 'a', { votes: 2 }));
    const cells = { id: 'a', project_id: 'p' };
    const row = { before: { ...cells, votes: 1 }, after: { ...cells, votes: 2 } };
    expect(db.commits[1]?.tables).toEqual([
      {
        table: 'tasks',
        ids: ['a'],
        fields: ['votes'],
        rows: [{ id: 'a', fields: ['votes'], ...row }],
      },
    ]);
  });

  it('leaves out a row that ends as it began', async () => {
    const db = await openEngine();
    await db.write(insert('projects', ['p', 'P'], ['q', 'Q']));
    await db.engine.transact('sync', (sql) => {
      sql.run('DELETE FROM projects');
      sql.write(insert('projects', ['p', 'P'], ['q', 'Other']));
    });
    expect(db.commits[1]?.tables).toMatchObject([{ ids: ['q'], fields: ['name'] }]);
  });

  it('has only ids and fields when it is large, while the outbox has everything', async () => {
    const db = await openEngine();
    const ids = Array.from({ length: DETAILED_CHANGES + 2 }, (_, n) => `t${n}`);
    await db.write(insert('tasks', ...ids.map((id) => [id, null, 'T', 0])));
    await db.write({ kind: 'update', table: 'tasks', set: { votes: 1 } });
    await db.write({ kind: 'delete', table: 'tasks' });
    expect(db.commits[1]?.tables).toEqual([{ table: 'tasks', ids, fields: ['votes'], rows: null }]);
    const [, updated, deleted] = await db.outbox();
    expect(updated?.map(({ rows }) => rows)).toEqual([ids.map((id) => [id, [0], [1]])]);
    expect(deleted?.map(({ rows }) => rows)).toEqual([ids.map((id) => [id, null, 'T', 1])]);
  });
});
