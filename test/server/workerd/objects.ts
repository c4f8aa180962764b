import { createSyncServer } from 'holdfast/server';
import { type DurableStorage, durableObjectStore } from 'holdfast/server/durable-object';
import { behaviourSuite } from '../../behaviour/suite.js';
import { startWorld, type World } from '../../simulator/world.js';
import { expect } from './expect.js';

interface State {
  readonly storage: DurableStorage & { deleteAll(): Promise<void> };
  abort(): void;
}

interface Env {
  readonly OBJECTS: { getByName(name: string): { fetch(request: Request): Promise<Response> } };
}

/** Runs one test of the behaviour suite, by its place in the suite. */
async function runTest({ storage }: State, place: number): Promise<Response> {
  const tests: (() => unknown)[] = [];
  const describe = (_: string, declare: () => void) => declare();
  const it = (_: string, test: () => unknown) => void tests.push(test);
  // @ts-expect-error This `expect` has only the matchers that the suite uses.
  behaviourSuite({ describe, it, expect }, async (options) => {
    await storage.deleteAll();
    const store = durableObjectStore(storage);
    return (await createSyncServer({ ...options, store, access: 'everyone' })).db;
  });
  await tests[place]!();
  return new Response('passed');
}

/** A database of its own for each test and for each seed of the simulator. */
export class Subject {
  readonly #state: State;
  #world: Promise<World> | undefined;

  constructor(state: State) {
    this.#state = state;
  }

  async fetch(request: Request): Promise<Response> {
    const [, route, place] = new URL(request.url).pathname.split('/');
    if (route === 'test') return runTest(this.#state, Number(place));
    if (route === 'crash') this.#state.abort();
    this.#world ??= startWorld(durableObjectStore(this.#state.storage));
    return (await this.#world).fetch(request);
  }
}

export default {
  fetch: (request: Request, { OBJECTS }: Env) =>
    OBJECTS.getByName(request.headers.get('x-object')!)
      .fetch(request)
      .catch((error) => new Response(error.stack ?? String(error), { status: 500 })),
};
