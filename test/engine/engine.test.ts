import { afterEach, describe, expect, it, vi } from 'vitest';
import { ClosedError, StorageError, UniqueViolationError } from '../../src/data/errors.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { memoryFile } from '../../worker/sqlite/memory-file.js';
import {
  column,
  insert,
  newFile,
  openEngine,
  schema,
  sqlite,
  table,
  update,
} from './engine.fixture.js';

afterEach(() => void vi.useRealTimers());

const project = (id: string) => insert('projects', [id, id.toUpperCase()]);

describe('a transaction', () => {
  it('stores, announces and queues nothing when it is rolled back', async () => {
    const db = await openEngine();
    await db.begin('t');
    await db.write(project('p'), 't');
    expect(await db.rows('projects', 't')).toHaveLength(1);
    await db.rollback('t');
    expect([await db.rows('projects'), await db.outbox(), db.commits]).toEqual([[], [], []]);
  });

  it('goes on without a rolled-back savepoint or a failed statement', async () => {
    const db = await openEngine();
    await db.begin('t');
    await db.begin('kept', 't');
    await db.write(project('p'), 'kept');
    await db.commit('kept');
    await db.begin('dropped', 't');
    await db.write(project('q'), 'dropped');
    await db.rollback('dropped');
    const clash = db.write(insert('projects', ['r', 'R'], ['s', 'P']), 't');
    await expect(clash).rejects.toThrow(UniqueViolationError);
    await db.commit('t');
    expect(await db.rows('projects')).toEqual([['p', 'P']]);
    expect(await db.outbox()).toMatchObject([[{ rows: [['p', 'P']] }]]);
    expect(db.commits).toMatchObject([{ tables: [{ ids: ['p'] }] }]);
  });

  it('refuses writes when it is read-only, in its savepoints too', async () => {
    const db = await openEngine();
    await db.engine.call({ peer: 'page' }, 'begin', { id: 't', readOnly: true });
    await db.begin('inner', 't');
    await expect(db.write(project('p'), 'inner')).rejects.toMatchObject({ code: 'read_only' });
  });

  it('is rolled back when it idles while a call waits, and its page is told', async () => {
    const db = await openEngine();
    const aborted = vi.fn();
    db.engine.onAbort(aborted);
    vi.useFakeTimers();
    await db.begin('t');
    await db.write(project('p'), 't');
    const waiting = db.rows('projects');
    await vi.advanceTimersByTimeAsync(5000);
    expect(await waiting).toEqual([]);
    expect(aborted.mock.calls).toMatchObject([[{ peer: 'page', tx: 't' }]]);
    await expect(db.commit('t')).rejects.toMatchObject({ code: 'transaction_idle' });
  });

  it('is rolled back when its peer goes, whose waiting calls are dropped', async () => {
    const db = await openEngine();
    await db.begin('t');
    await db.write(project('p'), 't');
    const waiting = db.write(project('q'));
    db.engine.dropPeer('page');
    await expect(waiting).rejects.toThrow(ClosedError);
    expect(await db.rows('projects')).toEqual([]);
  });

  it('ends when raw SQL makes SQLite roll it back', async () => {
    const db = await openEngine();
    await db.begin('t');
    await db.write(project('p'), 't');
    const clash = db.raw("insert or rollback into projects values ('p', 'P')", [], 't');
    const next = db.write(project('q'), 't');
    await expect(clash).rejects.toThrow(UniqueViolationError);
    await expect(next).rejects.toMatchObject({ code: 'transaction_interrupted' });
    expect([await db.rows('projects'), await db.outbox()]).toEqual([[], []]);
  });

  it('lets the worker’s own modules catch a failure, or undo a savepoint, and go on', async () => {
    const db = await openEngine();
    await db.engine.transact('user', (sql) => {
      sql.write(project('p'));
      expect(() => sql.write(project('p'))).toThrow(UniqueViolationError);
      const undone = () => sql.savepoint(() => [sql.write(project('q')), sql.write(project('p'))]);
      expect(undone).toThrow(UniqueViolationError);
    });
    expect(await db.outbox()).toMatchObject([[{ rows: [['p', 'P']] }]]);
  });
});

describe('storage', () => {
  const large = insert('drafts', ['d', 'x'.repeat(500_000)]);

  it('that is full fails the whole transaction, and takes writes again when there is room', async () => {
    const db = await openEngine();
    await db.write(project('p'));
    await db.all('PRAGMA max_page_count = 1');
    await db.begin('t');
    await db.write(project('q'), 't');
    await expect(db.write(large, 't')).rejects.toMatchObject({ code: 'storage_full' });
    await expect(db.commit('t')).rejects.toThrow(StorageError);
    await db.all('PRAGMA max_page_count = 100000');
    await db.write(large);
    expect(await db.rows('projects')).toEqual([['p', 'P']]);
    expect(await db.outbox()).toHaveLength(1);
  });

  it('that is full stops a module that swallows the error from writing on', async () => {
    const db = await openEngine();
    await db.all('PRAGMA max_page_count = 1');
    const attempt = db.engine.transact('sync', (sql) => {
      expect(() => sql.write(large)).toThrow(StorageError);
      sql.write(project('p'));
    });
    await expect(attempt).rejects.toThrow(StorageError);
    expect(await db.rows('projects')).toEqual([]);
  });

  it('has a commit before anyone hears of it, and loses only a commit that it refuses', async () => {
    let durable: Uint8Array | undefined;
    let file = memoryFile(sqlite);
    const persist = vi.fn(async () => {
      durable = file.snapshot();
    });
    const open = () => {
      file.dispose();
      file = memoryFile(sqlite, durable);
      return file.open();
    };
    const db = await openEngine({ file: { open, persist } });
    await db.write(project('p'));
    persist.mockRejectedValueOnce(new Error('no room'));
    await expect(db.write(project('q'))).rejects.toThrow(StorageError);
    await db.write(project('r'));
    expect((await db.rows('projects')).map(([id]) => id)).toEqual(['p', 'r']);
    expect(db.commits.map(({ tables }) => tables[0]?.ids)).toEqual([['p'], ['r']]);
  });

  it('that is damaged gives a StorageError', async () => {
    const file = memoryFile(sqlite);
    await (await openEngine({ file })).engine.close();
    const bytes = file.snapshot().fill(7, 100);
    const { capi, wasm, oo1 } = sqlite;
    const open = () => {
      const database = new oo1.DB();
      const image = wasm.allocFromTypedArray(bytes);
      capi.sqlite3_deserialize(database, 'main', image, bytes.length, bytes.length, 1);
      return database;
    };
    await expect(openEngine({ file: { open } })).rejects.toMatchObject({ code: 'storage_corrupt' });
  });
});

describe('opening', () => {
  const renamed: SchemaData = {
    version: 2,
    tables: [
      table('projects', [column('colour', 'text', { default: 'red' }), column('title', 'text')]),
      ...schema.tables.slice(1),
    ],
    migrations: [
      {
        version: 2,
        steps: [{ kind: 'rename-column', table: 'projects', from: 'name', to: 'title' }],
      },
    ],
  };

  it('with a newer schema rewrites the rows and the waiting mutations', async () => {
    const old = await openEngine();
    await old.write(project('p'));
    await old.write(update('projects', 'p', { name: 'New' }));
    await old.engine.close();
    const prepare = vi.fn();
    const db = await openEngine({ file: old.file, schema: renamed, prepare });
    await db.raw('delete from projects');
    const columns = ['id', 'colour', 'title'];
    const named = (await db.outbox()).flat().map((op) => {
      const [row = []] = op.rows;
      return op.type === 'update'
        ? [op.columns, row]
        : columns.map((c) => row[op.columns.indexOf(c)]);
    });
    expect(named).toEqual([
      ['p', 'red', 'P'],
      [['title'], ['p', ['P'], ['New']]],
      ['p', 'red', 'New'],
    ]);
    expect(await db.all('SELECT DISTINCT schema_version FROM _hf_outbox')).toEqual([[2]]);
    expect(prepare.mock.calls[0]?.[1]).toMatchObject({ from: { version: 1 }, to: { version: 2 } });
  });

  it('changes nothing when the upgrade fails, or when there is none to do', async () => {
    const file = memoryFile(sqlite);
    await (await openEngine({ file })).engine.close();
    const before = Buffer.from(file.snapshot());
    const prepare = () => expect.unreachable('refused');
    await expect(openEngine({ file, schema: renamed, prepare })).rejects.toThrow('refused');
    await (await openEngine({ file })).engine.close();
    expect(before.equals(file.snapshot())).toBe(true);
  });

  it('refuses a file in a newer format', async () => {
    const file = newFile();
    const db = await openEngine({ file });
    await db.engine.transact('sync', (sql) => sql.setMeta('format', '3'));
    await db.engine.close();
    await expect(openEngine({ file })).rejects.toMatchObject({ code: 'storage_format' });
  });
});

it('rolls back on close, and rejects waiting and later calls', async () => {
  const db = await openEngine();
  await db.begin('t');
  await db.write(project('p'), 't');
  const waiting = expect(db.write(project('q'))).rejects.toThrow(ClosedError);
  await db.engine.close();
  await waiting;
  await expect(db.rows('projects')).rejects.toThrow(ClosedError);
  await expect(db.all('SELECT 1')).rejects.toThrow(ClosedError);
  expect(await (await openEngine({ file: db.file })).rows('projects')).toEqual([]);
});
