import { discardBody } from '../http/discard-body.js';

/** The part of a Durable Object binding that the router uses. */
export interface TenantNamespace<Id> {
  idFromName(name: string): Id;
  get(id: Id): { fetch(request: Request): Promise<Response> };
}

/**
 * Sends `/{tenant}/sync/…` to that tenant's Durable Object, as `/sync/…`. Any name that is asked
 * for gets an object with storage of its own, so `exists` must say which names are real.
 *
 * @example
 * export default {
 *   fetch: (request, env) => tenantRouter(env.TENANTS, (name) => name === 'acme')(request),
 * };
 */
export function tenantRouter<Id>(
  namespace: TenantNamespace<Id>,
  exists: (tenant: string, request: Request) => boolean | Promise<boolean>,
): (request: Request) => Promise<Response> {
  return async (request) => {
    const url = new URL(request.url);
    const [, tenant, path] = /^\/([\w-]{1,64})(\/.*)$/.exec(url.pathname) ?? [];
    if (!tenant || !path || !(await exists(tenant, request))) {
      await discardBody(request);
      const message = 'No such tenant. The sync URL is /{tenant}/sync.';
      return Response.json({ error: { code: 'bad_request', message } }, { status: 404 });
    }
    url.pathname = path;
    const forwarded = new Request(url, request);
    // Set last, so that a client cannot choose it. `authenticate` checks the user against it.
    forwarded.headers.set('holdfast-tenant', tenant);
    return namespace.get(namespace.idFromName(tenant)).fetch(forwarded);
  };
}
