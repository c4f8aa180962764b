import type { Model } from '../model/model.js';
import { stateOf } from './model-state.js';

/** A value as JSON can hold it: a date as ISO text, a bigint as digits and bytes as base64. */
export function toJsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || !value) return value;
  if (value instanceof Uint8Array)
    return btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join(''));
  if ('toJSON' in value && typeof value.toJSON === 'function') return value.toJSON();
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>, toJsonValue);
  return Object.fromEntries(
    Object.entries(value).flatMap(([key, item]) =>
      item === undefined ? [] : [[key, toJsonValue(item)]],
    ),
  );
}

/** A model that its own relations lead back to is given there without them. */
export function serialize(model: Model): Record<string, unknown> {
  const state = stateOf(model);
  const { definition, visible = definition.columns, extras, loaded, pivot, serializing } = state;
  const { hidden = [], appends = [] } = definition.options;
  const names = [...visible.filter((name) => !hidden.includes(name)), ...appends];
  const own = Object.fromEntries(names.map((name) => [name, Reflect.get(model, name)]));
  state.serializing = true;
  try {
    return toJsonValue({ ...own, ...extras, ...(!serializing && loaded), pivot }) as Record<
      string,
      unknown
    >;
  } finally {
    state.serializing = serializing;
  }
}
