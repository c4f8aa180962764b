import { type DurableStorage, durableObjectStore } from 'holdfast/server/durable-object';
import { type AppServer, openServer } from './server.js';

interface Env {
  readonly OBJECTS: {
    idFromName(name: string): unknown;
    get(id: unknown): Pick<AppServer, 'fetch'>;
  };
}

export class Notebook {
  readonly #server: Promise<AppServer>;

  constructor({ storage }: { storage: DurableStorage }) {
    this.#server = openServer(durableObjectStore(storage));
  }

  async fetch(request: Request): Promise<Response> {
    return (await this.#server).fetch(request);
  }
}

export default {
  fetch: (request: Request, { OBJECTS }: Env) =>
    OBJECTS.get(OBJECTS.idFromName('notebook')).fetch(request),
};
