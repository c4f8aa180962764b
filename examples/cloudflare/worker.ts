import {
  type DurableStorage,
  durableObjectStore,
  type TenantNamespace,
  tenantRouter,
} from 'holdfast/server/durable-object';
import { createNotesServer } from '../jwt-server.js';

interface Env {
  readonly TENANTS: TenantNamespace<unknown>;
  /** Separated by commas. */
  readonly TENANT_NAMES: string;
  readonly JWT_SECRET: string;
}

/** One tenant's sync server, with a SQLite database of its own. */
export class Tenant {
  readonly #storage: DurableStorage;
  readonly #secret: string;
  #server: ReturnType<typeof createNotesServer> | undefined;

  constructor(state: { storage: DurableStorage }, env: Env) {
    this.#storage = state.storage;
    this.#secret = env.JWT_SECRET;
  }

  async fetch(request: Request): Promise<Response> {
    this.#server ??= createNotesServer(durableObjectStore(this.#storage), {
      secret: this.#secret,
      // The router sets this header. A token is good only for the tenant that it names.
      audience: `tenant:${request.headers.get('holdfast-tenant')}`,
    }).catch((error) => {
      this.#server = undefined;
      throw error;
    });
    return (await this.#server).fetch(request);
  }
}

export default {
  fetch(request: Request, env: Env): Promise<Response> {
    const exists = (name: string) => env.TENANT_NAMES.split(',').includes(name);
    return tenantRouter(env.TENANTS, exists)(request);
  },
};
