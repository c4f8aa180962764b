import { Hono } from 'hono';
import { cors } from 'hono/cors';
import { LimitError } from '../../data/errors.js';
import { STREAM_USER_HEADER } from '../../sync/protocol/wire.js';
import type { InFlight } from '../core/in-flight.js';
import type { Route } from '../core/monitor.js';
import { Refused } from '../core/refused.js';
import type { ServerContext } from '../core/server-context.js';
import { discardBody } from './discard-body.js';
import { refusalReply } from './replies.js';
import { RequestMemory } from './request-memory.js';
import type { IncomingRequest, Routes } from './routes.js';

const METHODS: Readonly<Record<Route, string>> = {
  push: 'POST',
  pull: 'POST',
  stream: 'GET',
  health: 'GET',
};

/**
 * Makes the server's `fetch` function. Mounts the routes. Whatever goes wrong, the client gets a
 * refusal with no detail of it.
 */
export function createHandler(
  { settings, runtime, monitor }: ServerContext,
  routes: Routes,
  inFlight: InFlight,
): (request: Request) => Promise<Response> {
  const memory = new RequestMemory(settings.limits.requestMemory);

  function refusalFor(error: unknown): Refused {
    if (error instanceof Refused) return error;
    if (!inFlight.closed) runtime.report(error);
    if (error instanceof LimitError && error.code === 'too_many_channels') {
      return new Refused('unavailable', error.message);
    }
    return new Refused('unavailable', 'The server could not answer. Pending writes are kept.');
  }

  async function serve(route: Route, request: Request): Promise<Response> {
    const started = performance.now();
    const { charge, release } = memory.forRequest();
    const incoming: IncomingRequest = { request, charge };
    let refused: Refused | undefined;
    let response: Response;
    try {
      if (inFlight.closed) throw new Refused('unavailable', 'The server is shutting down.');
      response = await inFlight.track(routes[route](incoming));
    } catch (error) {
      refused = refusalFor(error);
      response = refusalReply(refused);
    } finally {
      release();
    }
    const { status } = response;
    const milliseconds = performance.now() - started;
    const level = status < 400 ? 'info' : status < 500 ? 'warn' : 'error';
    const { user } = incoming;
    monitor.log({
      event: 'request',
      level,
      route,
      status,
      milliseconds,
      user,
      code: refused?.code,
    });
    monitor.measure('request_milliseconds', milliseconds, { route, status: String(status) });
    return response;
  }

  const app = new Hono();
  if (settings.cors) {
    const { origin, credentials } = settings.cors;
    app.use(`${settings.basePath}/stream`, async (context, next) => {
      await next();
      context.res.headers.append('access-control-expose-headers', STREAM_USER_HEADER);
    });
    app.use(
      cors({
        origin: origin.includes('*') ? '*' : origin,
        credentials,
        allowMethods: ['GET', 'POST'],
        exposeHeaders: ['retry-after'],
        maxAge: 7200,
      }),
    );
  }
  for (const [route, method] of Object.entries(METHODS) as [Route, string][]) {
    const path = `${settings.basePath}/${route}`;
    app.on(method, path, (context) => serve(route, context.req.raw));
    app.all(path, () => {
      const response = refusalReply(new Refused('bad_request', `Use ${method} here.`), 405);
      response.headers.set('allow', method);
      return response;
    });
  }
  const lost = `No such route. The sync server is mounted at ${settings.basePath || '/'}.`;
  app.notFound(() => refusalReply(new Refused('bad_request', lost), 404));
  return async (request) => {
    const response = await app.fetch(request);
    if (!response.ok) await discardBody(request);
    return response;
  };
}
