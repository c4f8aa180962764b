import type { CodeOf } from '../../data/error-codes.js';
import { messageOf } from '../../data/error-data.js';
import {
  HoldfastError,
  LimitError,
  QueryError,
  StorageError,
  TransactionError,
  UniqueViolationError,
  ValidationError,
} from '../../data/errors.js';
import type { WriteTree } from '../../data/query-tree.js';
import type { SchemaData } from '../../data/schema-data.js';
import { indexesOf } from '../table-keys.js';
import { indexName } from './ddl.js';
import { RESTRICTED_STATE } from './delete-rules.js';

/** The SQLSTATE that a node gets once a newer one has migrated the database. */
export const OUTDATED_STATE = 'HF002';

/** What the server says of a failure. One from the network has no `severity`. */
interface Report {
  readonly severity?: string;
  readonly code?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
}

const STORAGE_FAULTS: readonly (readonly [
  state: RegExp,
  code: CodeOf<'StorageError'>,
  advice: string,
])[] = [
  [/^53100/, 'storage_full', 'Free some space and retry.'],
  [/^XX00[12]/, 'storage_corrupt', 'Restore the database from a backup.'],
  [/^(53|55P03|57014)/, 'storage_busy', 'Retry when it is less busy.'],
  [/^(28|3D|42501)/, 'storage_io', "Check the connection string and the role's rights."],
  [/^(08|25P0[34]|26|57|58|F0|XX)/, 'storage_io', 'Check the database and retry.'],
];

/** For a failure that is no fault of the statement's. */
export function unreachable(cause: unknown): StorageError {
  const reason = messageOf(cause) || (cause as Report).code;
  return new StorageError(
    'storage_io',
    `PostgreSQL cannot be used: ${reason}. Check the database and the line to it, and retry.`,
    { cause },
  );
}

/**
 * The typed form of an error from `pg`. Messages that could quote a value are replaced.
 *
 * @param write The write that failed, if it was one.
 */
export function postgresError(
  error: unknown,
  schema: SchemaData,
  write?: WriteTree,
): HoldfastError {
  if (error instanceof HoldfastError) return error;
  const report = (error ?? {}) as Report;
  const { code: state = '', severity } = report;
  const message = messageOf(error);
  const fault = severity && STORAGE_FAULTS.find(([pattern]) => pattern.test(state));
  if (fault)
    return new StorageError(fault[1], `PostgreSQL: ${message}. ${fault[2]}`, { cause: error });
  if (!severity) return unreachable(error);
  if (state === OUTDATED_STATE) return new StorageError('node_outdated', message);
  if (state === RESTRICTED_STATE) return new QueryError('restricted', message);
  if (state === '40001' || state === '40P01') return writeConflict();
  if (state === '23503' || state === '23001') return foreignKeyError(report, message, write);
  return valueError(report, schema, write) ?? statementError(state, message);
}

export function writeConflict(): TransactionError {
  return new TransactionError(
    'write_conflict',
    'The transaction collided with another and was stopped. Run it again.',
  );
}

/** For a foreign key that the app has added. `table` is the one that refers. */
function foreignKeyError(
  { table, constraint }: Report,
  message: string,
  write: WriteTree | undefined,
): QueryError {
  // A deferred key fails at the commit, where only the message tells which side broke it.
  const refers = write
    ? write.kind !== 'delete' && write.table === table
    : /^insert or/.test(message);
  return refers
    ? new QueryError(
        'missing_reference',
        `The foreign key "${constraint}" of "${table}" names a row that does not exist.`,
      )
    : new QueryError(
        'restricted',
        `The row is still referred to by "${table}", through the foreign key "${constraint}". Delete or move those rows first.`,
      );
}

function valueError(
  { code, table = '', column = '', constraint = '' }: Report,
  schema: SchemaData,
  write: WriteTree | undefined,
): HoldfastError | undefined {
  const unfit = (name: string, fields: readonly string[]): ValidationError =>
    new ValidationError(
      name,
      Object.fromEntries(fields.map((field) => [field, ['Not a value that this field can hold']])),
    );
  if (code === '23502') return new ValidationError(table, { [column]: ['Required'] });
  if (code === '23514') return unfit(table, [constraint]);
  if (code === '22003' && write?.kind === 'update' && write.increment) {
    return unfit(write.table, Object.keys(write.increment));
  }
  // An exclusion constraint is a unique key with another test than equality.
  if (code !== '23505' && code !== '23P01') return undefined;
  const data = schema.tables.find(({ name }) => name === table);
  const index = data && indexesOf(data).find((each) => indexName(data, each) === constraint);
  // Any other index is the primary key, or one that was added by hand.
  const fields = index?.columns ?? [/_pkey\d*$/.test(constraint) ? 'id' : constraint];
  return new UniqueViolationError(table, fields);
}

function statementError(state: string, message: string): HoldfastError {
  if (state === '42P01') return new QueryError('unknown_table', `${message}. Check the name.`);
  if (state === '42703') return new QueryError('unknown_column', `${message}. Check the name.`);
  if (state === '25006') return new QueryError('read_only', 'This statement may only read.');
  if (state === '22003') return new QueryError('out_of_range', 'A number does not fit its type.');
  if (state.startsWith('54')) {
    return new LimitError('too_large', `PostgreSQL reached a limit: ${message}. Make it smaller.`);
  }
  const safe = state.startsWith('22') ? message.replace(/:? ?".*/s, '') : message;
  return new QueryError('invalid_query', `PostgreSQL refused the statement: ${safe}`);
}
