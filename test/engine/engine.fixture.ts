import { onTestFinished } from 'vitest';
import { selectedRows } from '../../src/data/calls/selected-rows.js';
import type { Condition, RawValue, WriteTree } from '../../src/data/query-tree.js';
import type {
  Cells,
  ColumnData,
  ColumnType,
  Row,
  SchemaData,
  TableData,
} from '../../src/data/schema-data.js';
import type { LoggedOperation } from '../../src/sync/operations/logged-operation.js';
import { loadSqlite } from '../../src/tools/testing/load-sqlite.js';
import { createEngine } from '../../worker/engine/engine.js';
import type {
  DatabaseFile,
  EngineCommit,
  EngineOptions,
} from '../../worker/engine/engine-contract.js';
import { memoryFile } from '../../worker/sqlite/memory-file.js';

export const sqlite = await loadSqlite();

export function column(name: string, type: ColumnType, more: Partial<ColumnData> = {}): ColumnData {
  return { name, type, nullable: true, ...more };
}

export function table(name: string, columns: ColumnData[], more?: Partial<TableData>): TableData {
  const id = column('id', 'text', { nullable: false });
  const lists = { indexes: [], unique: [], search: [], identity: [], morphs: [] };
  return { name, columns: [id, ...columns], ...lists, sync: true, ...more };
}

export const schema: SchemaData = {
  version: 1,
  migrations: [],
  tables: [
    table('projects', [column('name', 'text')], { unique: [['name']] }),
    table(
      'tasks',
      [
        column('project_id', 'text', { references: { table: 'projects', onDelete: 'cascade' } }),
        column('title', 'text'),
        column('votes', 'integer', { default: 0 }),
      ],
      { indexes: [['project_id']], search: ['title'] },
    ),
    table('notes', [
      column('task_id', 'text', { references: { table: 'tasks', onDelete: 'set null' } }),
    ]),
    table('labels', [column('name', 'text')], { identity: ['name'] }),
    table('drafts', [column('body', 'text')], { sync: false }),
    table(
      'samples',
      (
        [
          'text',
          'integer',
          'float',
          'boolean',
          'bigint',
          'bytes',
          'date',
          'json',
        ] satisfies ColumnType[]
      ).map((type) => column(type, type)),
    ),
  ],
};

export function idIs(...values: string[]): Condition {
  return { kind: 'in', left: { kind: 'column', name: 'id' }, values };
}

export function insert(name: string, ...rows: Row[]): WriteTree & { kind: 'insert' } {
  const columns = schema.tables.find((each) => each.name === name)?.columns ?? [];
  return { kind: 'insert', table: name, columns: columns.map((each) => each.name), rows };
}

export function update(name: string, id: string, set: Cells): WriteTree & { kind: 'update' } {
  return { kind: 'update', table: name, where: idIs(id), set };
}

/** A file that is freed when the test ends. */
export function newFile(): DatabaseFile {
  const file = memoryFile(sqlite);
  onTestFinished(() => file.dispose());
  return file;
}

/** An engine with short ways to call it as one peer, inside the transaction `tx` if given. */
export async function openEngine(options: Partial<EngineOptions> = {}) {
  const file = options.file ?? newFile();
  const defaults = { sqlite, file, schema, idleTimeout: 5000, prepare() {} };
  const engine = await createEngine({ ...defaults, ...options });
  onTestFinished(() => engine.close());
  const commits: EngineCommit[] = [];
  engine.onCommit((commit) => commits.push(commit));
  const caller = { peer: 'page' };
  const all = (sql: string) => engine.exclusive((local) => local.all(sql));
  return {
    engine,
    file,
    commits,
    all,
    write: (statement: WriteTree, tx?: string) => engine.call(caller, 'write', { statement, tx }),
    raw: (sql: string, values: RawValue[] = [], tx?: string) =>
      engine.call(caller, 'raw', { statement: { strings: sql.split('?'), values }, tx }),
    begin: (id: string, tx?: string) => engine.call(caller, 'begin', { id, tx }),
    commit: (tx: string) => engine.call(caller, 'commit', { tx }),
    rollback: (tx: string) => engine.call(caller, 'rollback', { tx }),
    rows: async (name: string, tx?: string): Promise<Row[]> => {
      const orderBy = [{ by: { kind: 'column', name: 'id' }, descending: false }] as const;
      return selectedRows(
        await engine.call(caller, 'select', { query: { table: name, orderBy }, tx }),
      );
    },
    /** The operations of each waiting mutation. */
    outbox: async (): Promise<LoggedOperation[][]> =>
      (await all('SELECT operations FROM _hf_outbox ORDER BY seq')).map(([text]) =>
        JSON.parse(String(text)),
      ),
  };
}
