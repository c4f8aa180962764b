import { keysOf, nestEntries } from '../../orm/input/named-entries.js';

/** A query string or URL, a form's data, or an object of values. */
export type FilterInput =
  string | URL | URLSearchParams | FormData | Readonly<Record<string, unknown>>;

/** The parameters by name, nested as {@link nestEntries} does. */
export function readParameters(input: FilterInput): Map<string, unknown> {
  const text = input instanceof URL ? input.search : input;
  const entries =
    typeof text === 'string'
      ? new URLSearchParams(text.replace(/^[^?=]*\?|#.*/g, ''))
      : (text ?? {});
  return new Map(Object.entries(nestEntries(entries)));
}

export function valueAt(parameters: Map<string, unknown>, name: string): unknown {
  const [first = '', ...rest] = keysOf(name);
  return rest.reduce((value, key) => Reflect.get(Object(value), key), parameters.get(first));
}
