import { messageOf } from '../../../src/data/error-data.js';
import { SyncError } from '../../../src/data/errors.js';
import { parseJson } from '../../../src/data/shape-checks.js';
import {
  type ClientReport,
  PROTOCOL_VERSION,
  type PullRequest,
  type PullResponse,
  STREAM_USER_HEADER,
} from '../../../src/sync/protocol/wire.js';
import { retryAfterOf } from './backoff.js';
import { eventReader } from './event-reader.js';
import type { HeaderSource } from './header-source.js';
import { hasCode, refusalError } from './refusals.js';
import { isPageFor, isReportFor, isStreamMessage } from './replies.js';
import { RequestTimeout } from './request-timeout.js';
import type { EncodedPush, StreamListener, SyncTransport, Target } from './sync-transport.js';

export type Fetch = (request: Request) => Response | Promise<Response>;

interface Content {
  readonly body: string | ArrayBuffer;
  readonly size: number;
  readonly redirect: 'manual' | 'follow';
}

const REDIRECTS = [301, 302, 303, 307, 308];
const DEFAULT_TIMEOUT = 30_000;
const COMPRESS_FROM = 16_384;
/** `fetch` shows no upload progress, so a body is given the time that it needs at 80 kbit/s. */
const SLOWEST_BYTES_PER_MS = 10;
/** The server's heartbeat comes every 20 seconds. */
const STREAM_SILENCE = 75_000;

/** Talks to the sync server over HTTP: JSON posts, and server-sent events for the stream. */
export class HttpTransport implements SyncTransport {
  readonly #fetch: Fetch;
  readonly #headers: HeaderSource;
  #notBefore = 0;

  constructor(fetch: Fetch, headers: HeaderSource) {
    this.#fetch = fetch;
    this.#headers = headers;
  }

  /** The milliseconds left of the last `Retry-After`. */
  get retryDelay(): number {
    return Math.max(0, this.#notBefore - performance.now());
  }

  push(target: Target, { mutations, ...head }: EncodedPush): Promise<ClientReport> {
    const json = `${JSON.stringify(head).slice(0, -1)},"mutations":[${mutations.join(',')}]}`;
    return this.#post(target, 'push', json, (reply) => isReportFor(head.clientId, reply));
  }

  pull(target: Target, request: PullRequest): Promise<PullResponse> {
    const ids = request.clients.map(({ clientId }) => clientId);
    return this.#post(target, 'pull', JSON.stringify(request), (reply) => isPageFor(ids, reply));
  }

  /** Refused credentials get one more try with refreshed headers. */
  async #post<T>(
    target: Target,
    path: 'push' | 'pull',
    json: string,
    expected: (reply: unknown) => reply is T,
  ): Promise<T> {
    const body = json.length < COMPRESS_FROM ? json : await gzip(json);
    const send = (refresh: boolean, redirect: Content['redirect']) =>
      this.#request(
        target,
        path,
        refresh,
        { body, size: json.length, redirect },
        async (response, requestTimeout) => {
          const reply = await readJson(response, requestTimeout, timeoutOf(target));
          const redirects =
            response.type === 'opaqueredirect' || REDIRECTS.includes(response.status);
          if (redirects && redirect === 'manual') return null;
          if (response.status !== 200 || !expected(reply)) {
            throw this.#refused(target, path, response, reply);
          }
          this.#notBefore = 0;
          return { reply };
        },
      );
    // A redirect to another origin that `fetch` follows unasked fails just as a lost network does.
    const attempt = async (refresh: boolean) => {
      const answer =
        (await send(refresh, 'manual')) ??
        (await send(refresh, 'follow').catch((error) => {
          const missedServer = hasCode(error, 'offline', 'bad_response');
          throw missedServer ? loginRedirectError(labelOf(target, path), error) : error;
        }));
      // Only a request that does not follow redirects gives null.
      return answer?.reply as T;
    };
    try {
      return await attempt(false);
    } catch (error) {
      if (!target.settings.headers || !hasCode(error, 'unauthenticated')) throw error;
      return attempt(true);
    }
  }

  stream(target: Target, onOpen: StreamListener): Promise<void> {
    return this.#request(target, 'stream', false, null, async (response, requestTimeout) => {
      if (response.ok && response.headers.get('content-type')?.startsWith('text/event-stream')) {
        const user = response.headers.get(STREAM_USER_HEADER);
        const onMessage = onOpen(user === null ? undefined : decodeURIComponent(user));
        const onText = eventReader((data) => {
          const message = parseJson(data);
          if (isStreamMessage(message)) onMessage(message);
        });
        return readText(response, requestTimeout, STREAM_SILENCE, onText);
      }
      const reply = await readJson(response, requestTimeout, timeoutOf(target));
      const retryAfter = retryAfterOf(response.headers);
      // Too many streams is no reason to hold back pushes and pulls.
      throw Object.assign(refusalError(response, reply, labelOf(target, 'stream')), { retryAfter });
    });
  }

  #refused(target: Target, path: string, response: Response, reply: unknown): SyncError {
    this.#notBefore = performance.now() + retryAfterOf(response.headers);
    return refusalError(response, reply, labelOf(target, path));
  }

  async #request<T>(
    target: Target,
    path: string,
    refresh: boolean,
    content: Content | null,
    read: (response: Response, requestTimeout: RequestTimeout) => Promise<T>,
  ): Promise<T> {
    const { settings, signal } = target;
    const timeout = timeoutOf(target);
    const requestTimeout = new RequestTimeout(signal);
    try {
      const headers = new Headers(
        settings.headers
          ? await requestTimeout.watch(
              this.#headers.ask(refresh, requestTimeout.signal),
              timeout,
              noHeaders,
            )
          : [],
      );
      const url = urlOf(target, path);
      if (content) {
        headers.set('content-type', 'application/json');
        if (typeof content.body !== 'string') headers.set('content-encoding', 'gzip');
      } else {
        headers.set('accept', 'text/event-stream');
        url.searchParams.set('protocol', String(PROTOCOL_VERSION));
        // Another origin's CORS rules may not allow the header. The response names the user anyway.
        const sameOrigin = (globalThis.location?.origin ?? url.origin) === url.origin;
        if (settings.user !== undefined && sameOrigin) {
          headers.set(STREAM_USER_HEADER, encodeURIComponent(settings.user));
        }
      }
      const request = new Request(url, {
        method: content ? 'POST' : 'GET',
        headers,
        body: content?.body ?? null,
        credentials: settings.credentials ?? 'same-origin',
        redirect: content?.redirect ?? 'follow',
        signal: requestTimeout.signal,
      });
      const limit = timeout + (content?.size ?? 0) / SLOWEST_BYTES_PER_MS;
      const send = this.#fetch;
      const response = send(request);
      target.onSent?.();
      return await read(await requestTimeout.watch(response, limit), requestTimeout);
    } catch (error) {
      requestTimeout.signal.throwIfAborted();
      if (error instanceof SyncError) throw error;
      throw new SyncError(
        'offline',
        `Could not reach ${labelOf(target, path)} (${messageOf(error)}). Pending writes are kept. If the network is up, check that the server runs and allows this origin.`,
        { cause: error },
      );
    } finally {
      requestTimeout.stop();
    }
  }
}

function timeoutOf({ settings }: Target): number {
  return settings.timeout ?? DEFAULT_TIMEOUT;
}

function urlOf({ settings }: Target, path: string): URL {
  const url = new URL(settings.url);
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${path}`;
  return url;
}

/** The URL for a message: without its query, which may hold a secret. */
function labelOf(target: Target, path: string): string {
  const { origin, pathname } = urlOf(target, path);
  return origin + pathname;
}

function loginRedirectError(url: string, cause: unknown): SyncError {
  return new SyncError(
    'unauthenticated',
    `${url} redirects to something other than a sync server, as a login gate does. Log in again. Pending writes are kept.`,
    { cause },
  );
}

function noHeaders(limit: number): SyncError {
  return new SyncError('headers_failed', `The sync.headers function took more than ${limit} ms.`);
}

function gzip(text: string): Promise<ArrayBuffer> {
  const compressed = new Blob([text]).stream().pipeThrough(new CompressionStream('gzip'));
  return new Response(compressed).arrayBuffer();
}

async function readJson(
  response: Response,
  requestTimeout: RequestTimeout,
  limit: number,
): Promise<unknown> {
  let json = '';
  await readText(response, requestTimeout, limit, (text) => {
    json += text;
  });
  return parseJson(json);
}

/** The limit applies to each chunk, so a slow body gets through as long as it keeps coming. */
async function readText(
  response: Response,
  requestTimeout: RequestTimeout,
  limit: number,
  onText: (text: string) => void,
): Promise<void> {
  const reader = response.body?.getReader();
  if (!reader) return;
  const decoder = new TextDecoder();
  try {
    for (;;) {
      const { done, value } = await requestTimeout.watch(reader.read(), limit);
      if (done) return;
      onText(decoder.decode(value, { stream: true }));
    }
  } catch (error) {
    reader.cancel().catch(() => {});
    throw error;
  }
}
