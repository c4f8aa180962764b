import type { z } from 'zod';
import { pullRequest, pushRequest } from '../../sync/protocol/messages.js';
import { STREAM_USER_HEADER } from '../../sync/protocol/wire.js';
import { type Caller, openCaller } from '../access/access-control.js';
import { Refused, wrongUser } from '../core/refused.js';
import type { ServerContext } from '../core/server-context.js';
import { withDeadline } from '../core/timers.js';
import { pull } from '../pull/pull.js';
import { push } from '../push/push.js';
import type { Streams } from '../stream/streams.js';
import { RateLimiter } from './rate-limiter.js';
import { readBody } from './read-body.js';
import {
  checkProtocol,
  checkSchemaVersion,
  checkStillSynced,
  readMessage,
} from './read-message.js';
import { acceptsGzip, jsonReply } from './replies.js';

/** A pull holds little but its cursor, which takes about 60 bytes for each channel. */
const PULL_BYTES = 8 * 1024 * 1024;

/** Milliseconds that the health route waits for the database. */
const HEALTH_TIMEOUT = 3000;

/** One request, and who turned out to have sent it. */
export interface IncomingRequest {
  readonly request: Request;
  /** Counts a piece of the request's body toward the memory that requests may take. */
  readonly charge: (json: Uint8Array) => void;
  user?: string | undefined;
}

/**
 * Answers the four routes: push, pull, stream and health. A method refuses by throwing `Refused`.
 */
export class Routes {
  readonly #server: ServerContext;
  readonly #streams: Streams;
  readonly #limiter: RateLimiter;

  constructor(server: ServerContext, streams: Streams) {
    this.#server = server;
    this.#streams = streams;
    this.#limiter = new RateLimiter(server.settings.limits.requestsPerMinute);
  }

  async push(incoming: IncomingRequest): Promise<Response> {
    const [caller, message] = await this.#read(incoming, pushRequest, Number.POSITIVE_INFINITY);
    if (this.#server.accessControl.open) this.#limiter.take(message.clientId);
    for (const mutation of message.mutations) {
      checkSchemaVersion(this.#server, mutation.schemaVersion);
      checkStillSynced(this.#server, mutation);
    }
    return this.#reply(incoming, await push(this.#server, await this.#withGrant(caller), message));
  }

  async pull(incoming: IncomingRequest): Promise<Response> {
    const { accessControl, monitor } = this.#server;
    const [caller, message] = await this.#read(incoming, pullRequest, PULL_BYTES);
    if (accessControl.open) this.#limiter.take(message.clients.at(-1)?.clientId ?? '');
    const page = await pull(this.#server, await this.#withGrant(caller), message);
    this.#streams.compare(caller.owner, page.channels);
    monitor.measure(
      'rows_pulled',
      page.rows.reduce((sum, { rows }) => sum + rows.length, 0),
    );
    if (page.reset) monitor.measure('resets', 1, { reason: page.reset });
    return this.#reply(incoming, page);
  }

  async stream(incoming: IncomingRequest): Promise<Response> {
    const caller = await this.#authenticate(incoming);
    const query = new URL(incoming.request.url).searchParams;
    const protocol = query.get('protocol') ?? '';
    if (!/^\d+$/.test(protocol)) throw new Refused('bad_request', 'Add ?protocol=1 to the URL.');
    checkProtocol(Number(protocol));
    const user = caller && encodeURIComponent(caller.owner);
    if (caller && (query.get('user') ?? caller.owner) !== caller.owner) throw wrongUser();
    if (user && (incoming.request.headers.get(STREAM_USER_HEADER) ?? user) !== user)
      throw wrongUser();
    const headers = {
      'content-type': 'text/event-stream',
      // These two keep proxies from holding events back.
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
      ...(user && { [STREAM_USER_HEADER]: user }),
    };
    // Nobody would read or cancel the body of a HEAD.
    if (incoming.request.method === 'HEAD') return new Response(null, { headers });
    const body = await this.#streams.open(caller ?? openCaller(undefined), incoming.request.signal);
    return new Response(body, { headers });
  }

  async health(): Promise<Response> {
    const read = this.#server.transactions.read((ledger) =>
      ledger.run('SELECT 1 FROM _hf_sync_meta LIMIT 1'),
    );
    await withDeadline(read, HEALTH_TIMEOUT, () => {
      throw new Refused('unavailable', 'The database does not answer.');
    });
    return jsonReply({ status: 'ok' });
  }

  async #authenticate(incoming: IncomingRequest): Promise<Caller | null> {
    const caller = await this.#server.accessControl.authenticate(incoming.request);
    incoming.user = caller?.owner;
    if (caller) this.#limiter.take(caller.owner);
    return caller;
  }

  async #withGrant(caller: Caller): Promise<Caller> {
    return { ...caller, grant: await this.#server.accessControl.earlyGrant(caller.user) };
  }

  /**
   * Authenticates the request and then parses its body, so that no work is done for an unknown
   * user.
   */
  async #read<T extends { readonly user?: string }>(
    incoming: IncomingRequest,
    schema: z.ZodType<T>,
    bytes: number,
  ): Promise<[Caller, T]> {
    const caller = await this.#authenticate(incoming);
    const limit = Math.min(bytes, this.#server.settings.limits.requestBytes);
    const message = readMessage(
      this.#server,
      schema,
      await readBody(incoming.request, limit, incoming.charge),
    );
    if (caller && message.user !== undefined && message.user !== caller.owner) throw wrongUser();
    return [caller ?? openCaller(message.user), message];
  }

  #reply({ request }: IncomingRequest, message: unknown): Response {
    return jsonReply(message, this.#server.settings.compression && acceptsGzip(request));
  }
}
