import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { SchemaError } from '../data/errors.js';

/** Milliseconds that `close()` waits for running requests. */
const SHUTDOWN_TIMEOUT = 10_000;

/** A sync server, a Hono app, or anything else that answers a `Request`. */
export interface Fetcher {
  fetch(request: Request): Response | Promise<Response>;
}

/** Where `listen` accepts connections. */
export interface ListenOptions {
  /** With 0, a free one is picked. */
  readonly port: number;
  /** `127.0.0.1` by default. Use `0.0.0.0` to be reached from other machines. */
  readonly hostname?: string | undefined;
}

/** An HTTP server that `listen` has started. */
export interface Listening {
  /** With no path, such as `http://127.0.0.1:8787`. */
  readonly url: string;
  readonly port: number;
  /** Stops listening, ends the wake-up streams, and lets running requests finish. */
  close(): Promise<void>;
}

/**
 * Adapts a server to `node:http` and Express. Mount it before any body parser.
 *
 * @example
 * app.all('/sync/*route', nodeHandler(server));
 */
export function nodeHandler(
  server: Fetcher,
): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  return getRequestListener((request) => server.fetch(request), { overrideGlobalObjects: false });
}

/**
 * Serves over HTTP. Close the result first, and then the sync server.
 *
 * @example
 * const listening = await listen(server, { port: 8787 });
 * process.once('SIGTERM', () => listening.close().then(() => server.close()));
 */
export async function listen(server: Fetcher, options: ListenOptions): Promise<Listening> {
  const { port: wanted, hostname = '127.0.0.1' } = options ?? {};
  // Node would take a missing port for any port, and an empty address for all of them.
  if (!Number.isInteger(wanted) || wanted < 0 || wanted > 65535 || !hostname) {
    throw new SchemaError(
      'invalid_option',
      'listen() needs a port from 0 to 65535, and no empty hostname.',
    );
  }
  const handle = nodeHandler(server);
  const running = new Set<ServerResponse>();
  let closing: Promise<void> | undefined;
  const http = createServer((request, response) => {
    running.add(response);
    response.once('close', () => {
      running.delete(response);
      if (closing) wrapUp();
    });
    void handle(request, response);
  });
  // Longer than a load balancer's usual 60 s, so that it never reuses a socket that is closing.
  http.keepAliveTimeout = 65_000;

  /** A stream would never finish by itself. Its client reconnects, perhaps to another node. */
  function wrapUp(): void {
    const isStream = ({ req }: ServerResponse) =>
      req.method === 'GET' && /\/stream(\?|$)/.test(req.url ?? '');
    if ([...running].every(isStream)) http.closeAllConnections();
  }

  async function shutDown(): Promise<void> {
    const closed = once(http.close(), 'close');
    const timer = setTimeout(() => http.closeAllConnections(), SHUTDOWN_TIMEOUT);
    wrapUp();
    await closed;
    clearTimeout(timer);
  }

  await once(http.listen({ port: wanted, host: hostname, backlog: 4096 }), 'listening');
  const { port } = http.address() as AddressInfo;
  return {
    url: `http://${hostname.includes(':') ? `[${hostname}]` : hostname}:${port}`,
    port,
    close: () => (closing ??= shutDown()),
  };
}
