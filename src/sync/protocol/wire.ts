import type { FieldIssues } from '../../data/errors.js';
import type { Cell, Row } from '../../data/schema-data.js';

/** Sent in every request. A server refuses a version that it does not speak. */
export const PROTOCOL_VERSION = 1;

/** Creates rows. `columns` starts with `id`. */
export interface InsertOperation {
  readonly type: 'insert';
  readonly table: string;
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
  /**
   * The columns to set where the row already exists. Absent: none in a table with an identity, and
   * otherwise all but the creation time.
   */
  readonly overwrite?: readonly string[];
}

/** Changes the same columns of some rows. `before` and `after` follow `columns`. */
export interface UpdateOperation {
  readonly type: 'update';
  readonly table: string;
  readonly columns: readonly string[];
  readonly rows: readonly (readonly [id: string, before: Row, after: Row])[];
  /** Those of `columns` that are increments: the amount is added, and `after` is ignored. */
  readonly by?: Readonly<Record<string, NonNullable<Cell>>>;
}

export interface DeleteOperation {
  readonly type: 'delete';
  readonly table: string;
  readonly ids: readonly string[];
}

export type Operation = InsertOperation | UpdateOperation | DeleteOperation;

/** One local transaction. Its operations apply in order, all or none. */
export interface Mutation {
  /** Rises with each mutation of a client. It may skip numbers. */
  readonly seq: number;
  /**
   * A random name for the opening of the database that made it. Copies of one database share a
   * client id and reuse each other's numbers, and this tells their mutations apart.
   */
  readonly run?: string;
  readonly schemaVersion: number;
  readonly operations: readonly Operation[];
}

export type RejectionCode =
  | 'validation'
  | 'forbidden'
  | 'unique_violation'
  /** The row, or a parent that it needs, is missing or unreadable. */
  | 'not_found'
  /** An `onDelete: 'restrict'` rule holds the row. */
  | 'restricted'
  | 'cancelled'
  /** It needs a row that an earlier, rejected mutation would have created. */
  | 'dependency'
  | 'limit'
  /** The server's app code kept throwing. */
  | 'server_error'
  /** Never on the wire: a client sets aside rows that a restored server no longer has. */
  | 'lost';

export interface RejectionReason {
  readonly code: RejectionCode;
  readonly message: string;
  /** Whether the same values might pass later. */
  readonly retryable: boolean;
  readonly table?: string;
  readonly id?: string;
  readonly issues?: FieldIssues;
}

/** A write met a value other than the one it replaced, or a row that was deleted meanwhile. */
export type Conflict =
  | {
      readonly kind: 'overwrote';
      readonly table: string;
      readonly id: string;
      readonly field: string;
      readonly overwritten: Cell;
      readonly value: Cell;
    }
  | { readonly kind: 'deleted'; readonly table: string; readonly id: string };

/** Only a mutation with something to report has an outcome. Any other was simply applied. */
export interface Outcome {
  readonly seq: number;
  readonly rejection?: RejectionReason;
  readonly conflicts?: readonly Conflict[];
}

/** The numbers that a client id's answered mutations of one {@link Mutation.run} took. */
export interface RunRange {
  readonly run: string;
  readonly first: number;
  readonly last: number;
}

/** Where one client id stands on the server. */
export interface ClientReport {
  readonly clientId: string;
  /** Every mutation up to this one has been applied or rejected. */
  readonly lastSeq: number;
  /** Those after the request's `ack` and `received`, in order. */
  readonly outcomes: readonly Outcome[];
  /** Who made the mutations that were answered before this request, and are news to the client. */
  readonly runs?: readonly RunRange[];
}

interface Envelope {
  readonly protocol: number;
  readonly schemaVersion: number;
  /** Whose database this is. The server refuses a request authenticated as anyone else. */
  readonly user?: string;
}

/** `POST {url}/push`, answered by a {@link ClientReport}, which may cover only the first few. */
export interface PushRequest extends Envelope {
  readonly clientId: string;
  /** The `lastSeq` last heard. A server that is short of it was restored: `server_behind`. */
  readonly after: number;
  /**
   * The client needs no outcome up to here again. It holds this below a rejection until the
   * mutations queued behind that one are answered, so that the server can tell which depend on it.
   */
  readonly ack: number;
  /** The client has stored the outcomes up to here, although it holds `ack` lower. */
  readonly received?: number;
  /** In order, starting at the oldest unanswered one. */
  readonly mutations: readonly Mutation[];
}

/** `POST {url}/pull` */
export interface PullRequest extends Envelope {
  readonly cursor: string | null;
  /** The current client id, and earlier ones that still have mutations in the outbox. */
  readonly clients: readonly { readonly clientId: string; readonly ack: number }[];
  /** Tables to send again in full. The reply's cursor carries the request on. */
  readonly refetch?: readonly string[];
}

/** Rows as they stand now, all in the same channels. `columns` starts with `id`. */
export interface PulledRows {
  readonly table: string;
  /** All of the user's channels that hold these rows. */
  readonly channels: readonly string[];
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
}

/**
 * One page, read from one committed state: its rows include the effects of exactly the mutations
 * up to each `lastSeq`. Only a page without `more` proves that every such effect has been sent.
 */
export interface PullResponse {
  readonly cursor: string;
  readonly more: boolean;
  /** This page starts a fresh snapshot. Rows that it has not named by its last page are gone. */
  readonly reset?: 'expired' | 'restored';
  /** Whose rows these are. A client that was given no user names this one from now on. */
  readonly user?: string;
  /** All that the user may read now. A row left in none of them leaves the device. */
  readonly channels: readonly string[];
  readonly rows: readonly PulledRows[];
  /** Rows that are deleted, or no longer in any of the user's channels. */
  readonly removed: readonly { readonly table: string; readonly ids: readonly string[] }[];
  readonly clients: readonly ClientReport[];
  /** About how many rows are still to come. Sent at least on the first page that has `more`. */
  readonly remaining?: number;
}

/** Holds a user's id, percent-encoded: whom a stream is asked for, and whom it was opened for. */
export const STREAM_USER_HEADER = 'holdfast-user';

/** The `data` of the server-sent events of `GET {url}/stream?protocol=1`. */
export type StreamMessage =
  /** Pull now. The first message of every stream is one. */
  | { readonly type: 'wake' }
  | { readonly type: 'event'; readonly name: string; readonly payload: unknown };

export type RefusalCode =
  | 'bad_request' // 400
  | 'unauthenticated' // 401
  | 'wrong_user' // 403
  | 'client_outdated' // 409
  | 'server_outdated' // 409
  | 'server_behind' // 409
  | 'too_large' // 413
  | 'rate_limited' // 429
  | 'unavailable'; // 503

/** The body of every answer but a 200. */
export interface Refusal {
  readonly error: { readonly code: RefusalCode; readonly message: string };
}
