import type { SyncSettings } from '../../../src/data/calls/sync-calls.js';
import type {
  ClientReport,
  PullRequest,
  PullResponse,
  PushRequest,
  StreamMessage,
} from '../../../src/sync/protocol/wire.js';

/** To whom a request goes, and what cancels it. */
export interface Target {
  readonly settings: SyncSettings;
  readonly signal: AbortSignal;
  /** Called once the request has its credentials and is on its way. */
  readonly onSent?: () => void;
}

/** A push whose mutations are each JSON text already, as the outbox stores them. */
export interface EncodedPush extends Omit<PushRequest, 'mutations'> {
  readonly mutations: readonly string[];
}

/** Is told whose stream has opened, if the server says, and returns the receiver of its messages. */
export type StreamListener = (user: string | undefined) => (message: StreamMessage) => void;

/**
 * Carries the messages of docs/protocol.md between a device and its sync server. The sync loop
 * knows the server only through this. An implementation must keep to the following:
 *
 * - A push or pull always settles, and resolves only with a reply whose shape it has checked.
 * - Once `target.signal` aborts, a call rejects with the signal's reason. Any other failure is a
 *   `SyncError`, whose code is the server's refusal, or else `offline`, `timeout`, `bad_response`
 *   or `headers_failed`.
 * - A failed push may have reached the server, and a request may be delivered twice. Both are safe,
 *   because the server skips mutations that it has answered.
 * - It gets credentials and refreshes them. When to try again is otherwise the caller's decision.
 *
 * The caller waits for one push or pull before it makes the next, unless it has given up on that
 * reply. The stream runs beside them.
 */
export interface SyncTransport {
  /** The milliseconds for which the server has asked not to be called again, or zero. */
  readonly retryDelay: number;
  /** Resolves with the report for `request.clientId`, which may cover only the first mutations. */
  push(target: Target, request: EncodedPush): Promise<ClientReport>;
  /** Resolves with one page, which has a report for every client id in the request. */
  pull(target: Target, request: PullRequest): Promise<PullResponse>;
  /**
   * Passes on the server's messages in order, and resolves when the server ends the stream. The
   * error of a refused stream may have `retryAfter`, in milliseconds, which delays only the stream.
   */
  stream(target: Target, onOpen: StreamListener): Promise<void>;
}
