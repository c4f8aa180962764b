import type { Commit } from '../../src/data/commit.js';
import type { Connection } from '../../src/data/connection.js';
import { errorToData } from '../../src/data/error-data.js';
import { type DurableStorage, durableObjectStore } from '../../src/server/stores/durable-object.js';

export interface EdgeCall {
  readonly method: 'open' | 'select' | 'write' | 'raw' | 'explain';
  readonly argument: never;
}

/** A bare store in a Durable Object, driven call by call. */
export class EdgeStore {
  readonly #storage: DurableStorage;
  readonly #commits: Commit[] = [];
  #connection!: Connection;

  constructor({ storage }: { storage: DurableStorage }) {
    this.#storage = storage;
  }

  async fetch(request: Request): Promise<Response> {
    const answer = await this.#answer(await request.json()).then(
      (result) => ({ result }),
      (error) => ({ error: errorToData(error) }),
    );
    return Response.json({ ...answer, commits: this.#commits.splice(0) });
  }

  async #answer({ method, argument }: EdgeCall): Promise<unknown> {
    if (method !== 'open') return this.#connection[method](argument);
    this.#connection = await durableObjectStore(this.#storage).open({
      schema: argument,
      idleTimeout: 5000,
      beforeCommit: async () => () => {},
      onMessage() {},
      report() {},
    });
    return void this.#connection.onCommit((commit) => this.#commits.push(commit));
  }
}

interface Bindings {
  readonly STORES: { idFromName(name: string): unknown; get(id: unknown): EdgeStore };
}

export default {
  fetch: (request: Request, { STORES }: Bindings) =>
    STORES.get(STORES.idFromName(request.url)).fetch(request),
};
