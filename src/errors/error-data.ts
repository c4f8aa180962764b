import {
  AuthorizationError,
  CancelledError,
  ClosedError,
  HoldfastError,
  LimitError,
  ModelNotFoundError,
  QueryError,
  SchemaError,
  StorageError,
  SyncError,
  TransactionError,
  UniqueViolationError,
  ValidationError,
} from './errors.js';

/** An error as plain data, fit for `postMessage` and JSON. */
export interface ErrorData {
  readonly name: string;
  readonly code: string;
  readonly message: string;
  readonly [field: string]: unknown;
}

const classes: Readonly<Record<string, { prototype: HoldfastError }>> = {
  AuthorizationError,
  CancelledError,
  ClosedError,
  LimitError,
  ModelNotFoundError,
  QueryError,
  SchemaError,
  StorageError,
  SyncError,
  TransactionError,
  UniqueViolationError,
  ValidationError,
};

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Anything but a `HoldfastError` becomes one with the code `internal`. */
export function errorToData(error: unknown): ErrorData {
  return error instanceof HoldfastError
    ? { ...error, message: error.message }
    : { name: 'HoldfastError', code: 'internal', message: messageOf(error) };
}

/** Gives back the class and the fields that {@link errorToData} was given. */
export function errorFromData({ message, ...fields }: ErrorData): HoldfastError {
  const error = Object.assign(new HoldfastError(fields.code, message), fields);
  return Object.setPrototypeOf(error, (classes[fields.name] ?? HoldfastError).prototype);
}
