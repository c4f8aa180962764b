import type { ColumnData, ColumnType, TableData } from './schema-data.js';

export const JOBS_TABLE = '_hf_jobs';

function column(name: string, type: ColumnType, nullable = false): ColumnData {
  return { name, type, nullable };
}

/** Holdfast's own tables that are read through query trees, and so exist on every backend. */
export const INTERNAL_TABLES: readonly TableData[] = [
  {
    name: JOBS_TABLE,
    columns: [
      column('id', 'text'),
      // The version of this row's layout and of its payload's encoding.
      column('format', 'integer'),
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
    indexes: [
      ['due_at', 'id'],
      ['queue', 'due_at', 'id'],
    ],
    unique: [],
    search: [],
    identity: [],
    morphs: [],
    sync: false,
    internal: true,
  },
];
