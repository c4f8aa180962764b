import { SchemaError } from '../data/errors.js';
import type { Runtime } from '../orm/scope/runtime.js';

/** The names that `openDatabase` and its `sync` take. A test holds them to the types. */
export const KNOWN_OPTIONS = [
  'name',
  'schema',
  'user',
  'sync',
  'storage',
  'idleTimeout',
  'blockedTimeout',
  'onClose',
  'workerUrl',
  'wasmUrl',
  'providers',
  'encryption',
  'clock',
  'onError',
  'queues',
] as const;
export const KNOWN_SYNC_OPTIONS = [
  'url',
  'headers',
  'auto',
  'stream',
  'pollInterval',
  'timeout',
  'credentials',
] as const;

/** Tells `onError` of each option that has no effect, such as a misspelt one. The app still starts. */
export function reportUnknownOptions(options: { readonly sync?: object }, runtime: Runtime): void {
  const check = (given: object, known: readonly string[], prefix: string) => {
    for (const name of Object.keys(given)) {
      if (known.includes(name)) continue;
      const message = `The option "${prefix}${name}" is unknown, and has no effect. Known: ${known.join(', ')}.`;
      runtime.report(new SchemaError('invalid_option', message));
    }
  };
  check(options, KNOWN_OPTIONS, '');
  check(options.sync || {}, KNOWN_SYNC_OPTIONS, 'sync.');
}
