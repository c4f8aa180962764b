import type { ErrorCode } from './error-codes.js';

/** The base of every error that Holdfast throws. Match on the class or on `code`. */
export class HoldfastError extends Error {
  override readonly name: string = 'HoldfastError';
  /** Stable across releases, unlike the message. An app may give its own errors any other code. */
  readonly code: ErrorCode | (string & {});

  constructor(code: ErrorCode | (string & {}), message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Messages by field. A nested field's key is its dotted path; `$` holds those of the whole row. */
export type FieldIssues = Readonly<Record<string, readonly string[]>>;

/** Values were refused, and nothing was written. */
export class ValidationError extends HoldfastError {
  override readonly name: string = 'ValidationError';
  readonly table: string;
  readonly issues: FieldIssues;

  constructor(table: string, issues: FieldIssues) {
    const lines = Object.entries(issues).map(([field, found]) => `${field}: ${found.join(', ')}`);
    super('validation', `Invalid values for "${table}". ${lines.join('; ')}`);
    this.table = table;
    this.issues = issues;
  }
}

/** A row that had to exist does not. */
export class ModelNotFoundError extends HoldfastError {
  override readonly name: string = 'ModelNotFoundError';
  readonly table: string;
  readonly id: string | null;

  constructor(table: string, id: string | null = null) {
    const which = id === null ? 'matches the query' : `has the id "${id}"`;
    super('not_found', `No row of "${table}" ${which}. It may have been deleted.`);
    this.table = table;
    this.id = id;
  }
}

/** A write would give two rows the same id or unique key. The message holds no stored value. */
export class UniqueViolationError extends HoldfastError {
  override readonly name: string = 'UniqueViolationError';
  readonly table: string;
  readonly fields: readonly string[];

  constructor(table: string, fields: readonly string[]) {
    super(
      'unique_violation',
      `Another row of "${table}" has the same ${fields.join(' and ')}. Change it, or use upsert().`,
    );
    this.table = table;
    this.fields = fields;
  }
}

/** A query is malformed, or the database refused it. */
export class QueryError extends HoldfastError {
  override readonly name: string = 'QueryError';
}

/** A definition is wrong, or does not fit the stored database. */
export class SchemaError extends HoldfastError {
  override readonly name: string = 'SchemaError';
}

/** A transaction was rolled back from outside, or used after its end. */
export class TransactionError extends HoldfastError {
  override readonly name: string = 'TransactionError';
}

/** The storage under the database is missing, full, damaged or out of reach. */
export class StorageError extends HoldfastError {
  override readonly name: string = 'StorageError';
}

/** Sync could not finish. Pending writes are kept. */
export class SyncError extends HoldfastError {
  override readonly name: string = 'SyncError';
}

/** A policy said no. */
export class AuthorizationError extends HoldfastError {
  override readonly name: string = 'AuthorizationError';
  readonly ability: string;
  readonly reason: string;

  constructor(ability: string, reason: string) {
    super('forbidden', reason);
    this.ability = ability;
    this.reason = reason;
  }
}

/** An observer returned `false`, and nothing was written. */
export class CancelledError extends HoldfastError {
  override readonly name: string = 'CancelledError';

  constructor(table: string) {
    super('cancelled', `An observer of "${table}" cancelled the write by returning false.`);
  }
}

/** A stated limit was passed. */
export class LimitError extends HoldfastError {
  override readonly name: string = 'LimitError';
}

/** The database was closed. */
export class ClosedError extends HoldfastError {
  override readonly name: string = 'ClosedError';

  constructor(message = 'The database is closed. Open it again to use it.') {
    super('closed', message);
  }
}
