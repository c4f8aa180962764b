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
};

/** The message of anything that can be thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A chain of causes may be a cycle, so it is cut here. */
const CAUSE_DEPTH = 8;

/** Anything but a `HoldfastError` becomes one with the code `internal`. */
export function errorToData(error: unknown, depth = CAUSE_DEPTH): ErrorData {
  const fields =
    error instanceof HoldfastError ? error : { name: 'HoldfastError', code: 'internal' };
  const { cause, ...data } = { cause: (error as Error | null)?.cause, ...fields };
  const message = messageOf(error);
  return { ...data, message, ...(cause !== undefined && depth > 0 && causeToData(cause, depth)) };
}

/** An error goes in `causeError`, to be made one again, and any other value in `cause`. */
function causeToData(cause: unknown, depth: number): object {
  if (cause instanceof Error) {
    const { name, code } = cause as { name: string; code?: unknown };
    const data = errorToData(cause, depth - 1);
    const plainCode = Object(code) === code ? undefined : code;
    return {
      causeError: cause instanceof HoldfastError ? data : { ...data, name, code: plainCode },
    };
  }
  try {
    return { cause: JSON.parse(JSON.stringify(cause)) };
  } catch {
    return { cause: `A value that is not plain data (${typeof cause})` };
  }
}

/** Gives back the class, the fields and the cause that {@link errorToData} was given. */
export function errorFromData(data: ErrorData): HoldfastError {
  return restored(data, HoldfastError) as HoldfastError;
}

function restored(
  { message, causeError, ...fields }: ErrorData,
  other: { prototype: Error },
): Error {
  const options = causeError ? { cause: restored(causeError as ErrorData, Error) } : undefined;
  const error = Object.assign(new Error(message, options), fields);
  return Object.setPrototypeOf(error, (classes[fields.name] ?? other).prototype);
}
