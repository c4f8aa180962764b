/**
 * A test client's `$network`, which makes its requests fail as a real network would.
 *
 * @example
 * phone.$network.goOffline();
 * await phone.tasks.create({ title: 'Ship' });
 * phone.$network.goOnline();
 */
export interface TestNetwork {
  /** False between `goOffline()` and `goOnline()`. */
  readonly online: boolean;
  /** Fails every request, those under way included, and holds back jobs marked `online`. */
  goOffline(): void;
  /** Lets requests through again, as when a browser comes back online. */
  goOnline(): void;
  /** Lets the next push reach the server, and then loses the reply. */
  dropNextReply(): void;
}

type Fetch = (request: Request) => Promise<Response> | Response;

/** What `fetch` throws in a browser. */
const networkError = () => new TypeError('Failed to fetch');

/** A `fetch` with a switch. `onSwitch` hears each change. */
export function testNetwork(
  serve: Fetch,
  onSwitch: (online: boolean) => void,
): { network: TestNetwork; fetch: Fetch } {
  let line = new AbortController();
  let repliesToDrop = 0;

  const network: TestNetwork = {
    get online() {
      return !line.signal.aborted;
    },
    goOffline() {
      line.abort(networkError());
      onSwitch(false);
    },
    goOnline() {
      if (line.signal.aborted) line = new AbortController();
      onSwitch(true);
    },
    dropNextReply: () => void repliesToDrop++,
  };

  async function fetch(request: Request): Promise<Response> {
    const { signal } = line;
    signal.throwIfAborted();
    const dropped = repliesToDrop > 0 && new URL(request.url).pathname.endsWith('/push');
    if (dropped) repliesToDrop--;
    const response = await serve(request);
    if (dropped || signal.aborted) {
      await response.body?.cancel();
      throw networkError();
    }
    return new Response(response.body?.pipeThrough(new TransformStream(), { signal }), response);
  }

  return { network, fetch };
}
