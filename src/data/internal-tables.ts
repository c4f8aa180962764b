import type { ColumnData, ColumnType, TableData } from './schema-data.js';

export const JOBS_TABLE = '_hf_jobs';
export const IMPORTS_TABLE = '_hf_imports';

function column(name: string, type: ColumnType, nullable = false): ColumnData {
  return { name, type, nullable };
}

function table(name: string, columns: ColumnData[], indexes: string[][]): TableData {
  return {
    name,
    // `format` is the version of the row's layout, and of what is encoded in it.
    columns: [column('id', 'text'), column('format', 'integer'), ...columns],
    indexes,
    unique: [],
    search: [],
    identity: [],
    morphs: [],
    sync: false,
    internal: true,
  };
}

/** Holdfast's own tables that are read through query trees, and so exist on every backend. */
export const INTERNAL_TABLES: readonly TableData[] = [
  table(
    JOBS_TABLE,
    [
      column('name', 'text'),
      column('queue', 'text'),
      column('payload', 'text'),
      column('user_id', 'text', true),
      column('origin', 'text'),
      // When the job may next be claimed. A claim moves it to the lease's end; null means failed.
      column('due_at', 'integer', true),
      // Names the claim in force, so that a worker which has lost it can settle nothing.
      column('lease', 'text', true),
      column('attempts', 'integer'),
      column('failures', 'integer'),
      column('takeovers', 'integer'),
      column('failed_at', 'integer', true),
      column('error', 'text', true),
    ],
    [
      ['due_at', 'id'],
      ['queue', 'due_at', 'id'],
    ],
  ),
  // How far each import has come, committed with the rows that it wrote.
  table(IMPORTS_TABLE, [column('list', 'text'), column('data', 'text')], [['list']]),
];
