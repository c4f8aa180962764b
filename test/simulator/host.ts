import type { Store } from '../../src/server/core/store.js';
import { startWorld, type World } from './world.js';

/** A world on an empty database. `restart` starts another on the same data. */
export interface Hosted extends World {
  restart(): Promise<void>;
}

/** Called once for each seed. */
export type Host = () => Promise<Hosted>;

/** An empty database: a way to open it, any number of times, and one to throw it away. */
interface Place {
  store(): Store;
  dispose(): unknown;
}

/** Hosts each world in this process. */
export function storeHost(prepare: () => Place | Promise<Place>): Host {
  return async () => {
    const place = await prepare();
    let world = await startWorld(place.store());
    return {
      fetch: (request) => world.fetch(request),
      async restart() {
        await world.close();
        world = await startWorld(place.store());
      },
      async close() {
        await world.close();
        await place.dispose();
      },
    };
  };
}
