import type { Connection } from '../../data/connection.js';
import { SchemaError } from '../../data/errors.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import type { Cipher } from '../../orm/schema/cast.js';
import type { Schema } from '../../orm/schema/define-schema.js';
import type { Clock, Runtime } from '../../orm/scope/runtime.js';
import type { Scope, User, WriteOrigin } from '../../orm/scope/scope.js';
import { systemClock } from '../../orm/scope/system-clock.js';
import { containerOf, resolve } from '../container/container.js';
import type { Provider } from '../container/provider.js';
import { recentCommitsOf } from '../live/recent-commits.js';
import type { Database, Handle } from './handle.js';
import { handleClass } from './handle-class.js';

/** The options that a database takes wherever it runs. */
export interface DatabaseOptions<M extends ModelMap = ModelMap> {
  readonly schema: Schema<M>;
  readonly providers?: readonly Provider<NoInfer<M>>[] | undefined;
  /** Encrypts the fields that ask for it. */
  readonly encryption?: Cipher | undefined;
  readonly clock?: Clock | undefined;
  /** Takes errors that have no caller, such as a failed job's. Defaults to `console.error`. */
  readonly onError?: ((error: unknown) => void) | undefined;
  /**
   * The queues whose jobs run here, most urgent first. `'*'` stands for all that are not named.
   * Defaults to `['*']`.
   */
  readonly queues?: readonly string[] | undefined;
}

interface Backend<Extra> {
  readonly connection: Connection;
  readonly origin: WriteOrigin;
  readonly user?: User | null | undefined;
  /** A device's sync options, if it has any. */
  readonly sync?: unknown;
  /** More members for `db`, added before the providers boot. */
  readonly extend?: (runtime: Runtime) => Extra;
}

/** Builds the handle on any connection, which it owns from then on, and closes if it fails. */
export async function createDatabase<M extends ModelMap, Extra extends object = object>(
  options: DatabaseOptions<M> & Backend<Extra>,
): Promise<Database<M> & Extra> {
  const { connection, origin, providers = [], queues = ['*'], onError = console.error } = options;
  const cleanUps: (() => unknown)[] = [];
  const handles = new WeakMap<Scope, Handle>();
  let booted!: () => void;
  let closing: Promise<void> | undefined;

  function report(error: unknown): void {
    try {
      onError(error);
    } catch (failure) {
      console.error(failure);
    }
  }

  async function shutDown(): Promise<void> {
    booted?.();
    for (let work = cleanUps.pop(); work; work = cleanUps.pop()) {
      try {
        await work();
      } catch (error) {
        report(error);
      }
    }
    await connection.close();
  }

  try {
    if (!Array.isArray(queues) || !Array.isArray(providers)) {
      throw new SchemaError('invalid_option', 'The options "queues" and "providers" are arrays.');
    }
    if (!providers.every((provider) => provider && typeof provider === 'object')) {
      throw new SchemaError('invalid_option', 'A provider is an object. For a class, use new.');
    }
    const SchemaHandle = handleClass(options.schema.models);
    for (const problem of options.schema.problems ?? []) report(problem);
    const runtime: Runtime = {
      schema: options.schema,
      connection,
      get root() {
        return root;
      },
      cipher: options.encryption ?? null,
      clock: options.clock ?? systemClock,
      queues,
      pushes: origin === 'local' && !!options.sync,
      booting: new Promise((resolve) => {
        booted = resolve;
      }),
      resolve,
      handleOf(scope) {
        const handle = handles.get(scope) ?? new SchemaHandle(scope);
        handles.set(scope, handle);
        return handle;
      },
      markCommits: () => recentCommitsOf(runtime).mark(),
      report,
      onClose: (work) => void cleanUps.push(work),
    };
    const root: Scope = {
      runtime,
      session: connection,
      user: options.user ?? null,
      origin,
      quiet: false,
      chain: [],
      unit: null,
      tracker: null,
      parent: null,
      settled: false,
    };
    const close = () => (closing ??= shutDown());
    const db = Object.assign(runtime.handleOf(root), { close }, options.extend?.(runtime));
    for (const provider of providers) await provider.register?.(containerOf(runtime));
    for (const provider of providers) await provider.boot?.(db);
    runtime.booting = null;
    booted();
    // Repositories are added at run time under the schema's names.
    return db as never;
  } catch (error) {
    await shutDown().catch(report);
    throw error;
  }
}
