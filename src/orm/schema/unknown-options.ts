import { SchemaError } from '../../data/errors.js';

/** The keys of `options` that are not among `known`. */
export function unknownKeys(options: unknown, ...known: string[]): string[] {
  const keys = typeof options === 'object' && options ? Object.keys(options) : [];
  return keys.filter((key) => !known.includes(key));
}

/** An error for each unknown key. They go to `onError`, so that an app that has one still starts. */
export function unknownOptions(owner: string, options: unknown, ...known: string[]): SchemaError[] {
  return unknownKeys(options, ...known).map(
    (key) =>
      new SchemaError(
        'unknown_option',
        `${owner} has the unknown option "${key}", which does nothing. It takes ${known.join(', ')}.`,
      ),
  );
}
