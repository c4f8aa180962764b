import type { CodeOf } from '../../data/error-codes.js';
import { messageOf } from '../../data/error-data.js';
import {
  HoldfastError,
  LimitError,
  QueryError,
  StorageError,
  UniqueViolationError,
  ValidationError,
} from '../../data/errors.js';
import type { SchemaData } from '../../data/schema-data.js';
import { RESTRICTED } from '../delete-graph.js';

const STORAGE_FAULTS: readonly (readonly [
  RegExp,
  code: CodeOf<'StorageError'>,
  message: string,
])[] = [
  [/^database or disk is full/, 'storage_full', 'The storage is full. Free some space and retry.'],
  [
    /^(database disk image is malformed|file is not a database|malformed database schema|fts5: corrupt)/,
    'storage_corrupt',
    'The database file is damaged. Restore it from a backup.',
  ],
  [
    /^database (table |schema )?is locked/,
    'storage_busy',
    'Another connection holds the database. Retry when it has finished.',
  ],
  [
    /^(disk I\/O error|unable to open database|out of memory|access permission denied|locking protocol)/,
    'storage_io',
    'The database could not be read or written. Check the storage and retry.',
  ],
];

/**
 * The typed form of an error from any SQLite driver. They share only SQLite's message, so that is
 * what is matched. The few messages that quote a value are replaced.
 */
export function sqliteError(error: unknown, schema: SchemaData): HoldfastError {
  if (error instanceof HoldfastError) return error;
  const message = messageOf(error)
    .replace(/^(SQLITE_\w+: )?(sqlite3 result code \d+: )?/, '')
    .replace(/: SQLITE_\w+( \(extended: \w+\))?$/, '');

  const storage = STORAGE_FAULTS.find(([pattern]) => pattern.test(message));
  if (storage) return new StorageError(storage[1], storage[2], { cause: error });
  if (message.startsWith(RESTRICTED)) return new QueryError('restricted', message);
  if (message.startsWith('FOREIGN KEY constraint failed')) {
    return new QueryError(
      'restricted',
      'A foreign key forbids this. Delete or move the rows that refer to the row first.',
    );
  }
  return constraintError(message, schema) ?? statementError(message);
}

function constraintError(message: string, schema: SchemaData): HoldfastError | undefined {
  const [, kind, places = ''] =
    /^(UNIQUE|NOT NULL|CHECK) constraint failed: (.+)$/s.exec(message) ??
    /^(cannot store) \w+ value in \w+ column (.+)$/s.exec(message) ??
    [];
  if (!kind) return undefined;
  const table =
    schema.tables.findLast(({ name }) => places.startsWith(`${name}.`))?.name ??
    places.split('.')[0] ??
    '';
  const fields = places.slice(table.length + 1).split(`, ${table}.`);
  if (kind === 'UNIQUE') return new UniqueViolationError(table, fields);
  const issue = kind === 'NOT NULL' ? 'Required' : 'Not a value that this field can hold';
  return new ValidationError(table, Object.fromEntries(fields.map((field) => [field, [issue]])));
}

function statementError(message: string): HoldfastError {
  const missing = /^no such (table|column): |^table .+ has no (column) named /.exec(message);
  if (missing) {
    return new QueryError(
      (missing[1] ?? missing[2]) === 'table' ? 'unknown_table' : 'unknown_column',
      `${message}. Check the name.`,
    );
  }
  if (message.startsWith('attempt to write a readonly database')) {
    return new QueryError('read_only', 'The database is read-only here, so it cannot be changed.');
  }
  if (/^(Recursion limit|parser stack overflow)/.test(message)) {
    return new LimitError(
      'too_deep',
      "The query nests deeper than SQLite's parser can follow. Chain the conditions, or use whereIn().",
    );
  }
  if (message.startsWith('integer overflow')) {
    return new QueryError('out_of_range', 'The result does not fit in a 64-bit integer.');
  }
  if (
    /^(string or blob too big|statement too long|too many |Expression tree is too)/.test(message)
  ) {
    return new LimitError('too_large', `SQLite reached a limit: ${message}. Split the work up.`);
  }
  const safe = /^(bad JSON path|JSON path error|fts5: |unterminated string)/.exec(message)?.[0];
  return new QueryError('invalid_query', `SQLite refused the statement: ${safe ?? message}`);
}
