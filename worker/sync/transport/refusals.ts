import type { SyncState } from '../../../src/data/calls/sync-calls.js';
import { SyncError } from '../../../src/data/errors.js';
import { isRefusal } from './replies.js';

/** Turns a failed or unexpected HTTP response, from the server or a proxy, into a `SyncError`. */
export function refusalError(response: Response, body: unknown, url: string): SyncError {
  const { status } = response;
  if (status !== 200 && isRefusal(body)) {
    // A gateway's own JSON errors may have the same shape, with codes that mean nothing here.
    if (CODES.has(body.error.code)) return new SyncError(body.error.code, body.error.message);
  }
  const said = `${url} answered with status ${status}`;
  if (status === 401) return new SyncError('unauthenticated', `${said}. Log in again.`);
  if (status === 413) return new SyncError('too_large', `${said}: the request is too large.`);
  if (status === 429) return new SyncError('rate_limited', `${said}: too many requests.`);
  if (status >= 500) return new SyncError('unavailable', `${said}. Pending writes are kept.`);
  const type = response.headers.get('content-type') ?? 'no content type';
  return new SyncError(
    'bad_response',
    `${said} (${type}), but not as a sync server does. Check sync.url, and whether the network or a proxy wants a login.`,
  );
}

const CODES: ReadonlySet<string> = new Set([
  'bad_request',
  'unauthenticated',
  'wrong_user',
  'client_outdated',
  'server_outdated',
  'server_behind',
  'too_large',
  'rate_limited',
  'unavailable',
]);

/** The state that a failure with this code puts sync in. */
export function stateAfter(code: string): SyncState {
  if (code === 'offline' || code === 'timeout') return 'offline';
  if (code === 'unauthenticated' || code === 'wrong_user') return 'unauthenticated';
  if (code === 'client_outdated' || code === 'server_outdated') return code;
  return 'error';
}

export function hasCode(error: unknown, ...codes: readonly string[]): boolean {
  return error instanceof SyncError && codes.includes(error.code);
}
