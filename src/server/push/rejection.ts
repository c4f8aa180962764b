import {
  AuthorizationError,
  CancelledError,
  ClosedError,
  type FieldIssues,
  HoldfastError,
  LimitError,
  ModelNotFoundError,
  StorageError,
  UniqueViolationError,
  ValidationError,
} from '../../data/errors.js';
import type { Mutation, RejectionCode, RejectionReason } from '../../sync/protocol/wire.js';
import { Refused } from '../core/refused.js';
import { isWriteConflict } from '../ledger/ledger-transactions.js';

/** The row that a mutation was working on. Both parts are the client's own words. */
export interface RowLocation {
  table?: string | undefined;
  id?: string | undefined;
}

const RETRYABLE: readonly RejectionCode[] = ['dependency', 'server_error'];

/** Ends a mutation, which is then undone and answered with `reason`. */
export class Rejected extends Error {
  readonly reason: RejectionReason;

  constructor(
    code: RejectionCode,
    message: string,
    { table, id }: RowLocation,
    issues?: FieldIssues,
  ) {
    super(message);
    this.reason = {
      code,
      message: message.slice(0, 2000),
      retryable: RETRYABLE.includes(code),
      ...(table !== undefined && { table }),
      ...(id !== undefined && { id: id.slice(0, 1000) }),
      ...(issues && { issues }),
    };
  }
}

/**
 * The rejection for a row that fails validation. It keeps only some of the issues, because a long
 * array can have one for each element and the outcome is sent with every pull.
 */
export function invalid(
  place: RowLocation,
  found: Iterable<[string, readonly string[]]>,
): Rejected {
  const issues = Object.fromEntries(
    [...found]
      .slice(0, 50)
      .map(([key, messages]) => [
        key.slice(0, 200),
        messages.slice(0, 5).map((message) => message.slice(0, 500)),
      ]),
  );
  const { message } = new ValidationError(place.table ?? '', issues);
  return new Rejected('validation', message, place, issues);
}

/** The rejection for a row that is missing or unreadable. It does not tell the user which. */
export function notFound(place: RowLocation): Rejected {
  return new Rejected(
    'not_found',
    `This row of "${place.table}" does not exist on the server, or this user cannot read it.`,
    place,
  );
}

/** The reason given for a mutation on which the app's server code keeps throwing. */
export function serverError(): RejectionReason {
  const message = "The server's code kept failing on this change. Retry once that is mended.";
  return new Rejected('server_error', message, {}).reason;
}

/** Whether an error is no fault of the mutation's, so that the client should send it again. */
export function isFault(error: unknown): boolean {
  return (
    error instanceof Refused ||
    error instanceof StorageError ||
    error instanceof ClosedError ||
    isWriteConflict(error)
  );
}

/** A statement does not say which of its rows broke a key, but often only one can have. */
function soleWriter({ operations }: Mutation, { table, fields }: UniqueViolationError) {
  const ids = new Set<string>();
  for (const operation of operations) {
    if (operation.type === 'delete' || operation.table !== table) continue;
    if (!fields.some((field) => operation.columns.includes(field))) continue;
    for (const [id] of operation.rows) ids.add(id as string);
  }
  return ids.size === 1 ? [...ids][0] : undefined;
}

/**
 * The rejection that an error stands for, or null where app code has failed. An observer's errors
 * may quote rows that the user cannot read, so only messages known to hold no value are passed on.
 */
export function reasonFor(
  error: unknown,
  at: RowLocation,
  mutation: Mutation,
): RejectionReason | null {
  if (error instanceof Rejected) return error.reason;
  if (!(error instanceof HoldfastError)) return null;
  const reason = (code: RejectionCode, message = error.message, place = at) =>
    new Rejected(code, message, place).reason;
  if (error instanceof AuthorizationError) return reason('forbidden');
  if (error instanceof CancelledError) return reason('cancelled');
  if (error instanceof ValidationError) {
    return error.table === at.table ? invalid(at, Object.entries(error.issues)).reason : null;
  }
  if (error instanceof UniqueViolationError) {
    const issues = Object.fromEntries(error.fields.map((field) => [field, ['is already taken']]));
    const place = { table: error.table, id: soleWriter(mutation, error) };
    return new Rejected('unique_violation', error.message, place, issues).reason;
  }
  if (error instanceof ModelNotFoundError) {
    return reason('not_found', `A row of "${error.table}" that this change needs does not exist.`);
  }
  if (error.code === 'restricted') return reason('restricted');
  if (error.code === 'missing_reference') return reason('not_found');
  if (error.code === 'transaction_too_long' || error.code === 'too_many_channels')
    return reason('limit');
  if (error instanceof LimitError && error.code !== 'runaway_chain') {
    return reason(
      'limit',
      "The change is larger than the server's database can hold. Split it up.",
    );
  }
  return null;
}
