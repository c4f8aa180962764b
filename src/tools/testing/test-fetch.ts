/** A server's own `fetch`, or any function that is written like the global one. */
export type TestFetch = (request: Request, init: RequestInit) => Response | Promise<Response>;

/**
 * Calls `fetch` so that each usual way of writing one works. The first argument is the whole
 * request, and reads as its URL where text is wanted. `init` repeats its other parts.
 */
export function inEveryStyle(fetch: TestFetch): (request: Request) => Promise<Response> {
  return async (request) => {
    const { url, method, headers, credentials, redirect, signal } = request;
    const copy = request.body && request.clone();
    const body = await (headers.has('content-encoding') ? copy?.arrayBuffer() : copy?.text());
    return fetch(Object.assign(request, { toString: () => url }), {
      method,
      headers: Object.fromEntries(headers),
      body: body ?? null,
      credentials,
      redirect,
      signal,
    });
  };
}
