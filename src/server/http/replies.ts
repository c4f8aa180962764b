import type { Refusal, RefusalCode } from '../../sync/protocol/wire.js';
import { onWorkers } from '../core/on-workers.js';
import type { Refused } from '../core/refused.js';

const COMPRESS_FROM = 2048;

export const REFUSAL_STATUS: Readonly<Record<RefusalCode, number>> = {
  bad_request: 400,
  unauthenticated: 401,
  wrong_user: 403,
  client_outdated: 409,
  server_outdated: 409,
  server_behind: 409,
  too_large: 413,
  rate_limited: 429,
  unavailable: 503,
};

const HEADERS = {
  'content-type': 'application/json',
  'cache-control': 'no-store',
  'x-content-type-options': 'nosniff',
};

/** The HTTP response for a refused request. */
export function refusalReply(refused: Refused, status = REFUSAL_STATUS[refused.code]): Response {
  const { code, message, retryAfter } = refused;
  const headers = { ...HEADERS, ...(retryAfter && { 'retry-after': String(retryAfter) }) };
  return new Response(JSON.stringify({ error: { code, message } } satisfies Refusal), {
    status,
    headers,
  });
}

/** Whether the client takes a gzipped response. */
export function acceptsGzip({ headers }: Request): boolean {
  return /(^|,)\s*gzip\s*(,|$|;\s*q=(1|0\.0*[1-9]))/i.test(headers.get('accept-encoding') ?? '');
}

/** A JSON response. With `gzip`, it is compressed unless it is small. */
export function jsonReply(message: unknown, gzip = false): Response {
  const text = JSON.stringify(message);
  if (!gzip || text.length < COMPRESS_FROM) return new Response(text, { headers: HEADERS });
  const headers = { ...HEADERS, 'content-encoding': 'gzip', vary: 'accept-encoding' };
  // Cloudflare's runtime compresses by itself whatever has this header.
  if (onWorkers()) return new Response(text, { headers });
  const body = new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'));
  return new Response(body, { headers });
}
