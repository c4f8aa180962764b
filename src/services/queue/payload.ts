import { HoldfastError, ModelNotFoundError } from '../../data/errors.js';
import type { Scope } from '../../orm/scope/scope.js';
import { hydrate, isModel, stateOf } from '../../orm/state/model-state.js';
import { equals } from './job-rows.js';

/**
 * JSON scalars and plain objects stand for themselves. Every array is `[tag, ...parts]`, so no
 * value of an app's can be taken for a tag.
 */
function encode(value: unknown, parents: readonly unknown[]): unknown {
  const inner = (part: unknown) => encode(part, [...parents, value]);
  const type = typeof value;
  if (value === null || type === 'string' || type === 'boolean') return value;
  if (Number.isFinite(value)) return value;
  if (type === 'number' || type === 'bigint' || type === 'undefined') return [type, String(value)];
  if (type === 'object' && !parents.includes(value)) {
    if (isModel(value)) return ['model', stateOf(value).definition.table, value.id];
    if (value instanceof Date) return ['date', inner(value.getTime())];
    if (value instanceof Uint8Array) return ['bytes', ...value];
    if (value instanceof Map) return ['map', ...Array.from(value, inner)];
    if (value instanceof Set) return ['set', ...Array.from(value, inner)];
    if (Array.isArray(value)) return ['array', ...Array.from(value, inner)];
    if (!Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype)) {
      return Object.fromEntries(Object.entries(value as object).map(([k, v]) => [k, inner(v)]));
    }
  }
  throw new HoldfastError(
    'invalid_payload',
    'A payload cannot hold a function, a class instance or a cycle. Pass plain data and models.',
  );
}

/** A payload as text. A model becomes a reference, and none of its values is stored. */
export function encodePayload(payload: unknown): string {
  return JSON.stringify(encode(payload, []));
}

/** Loads each model afresh, trashed or not. Throws `ModelNotFoundError` if one is gone. */
export function decodePayload(scope: Scope, text: string): Promise<unknown> {
  async function decode(value: unknown): Promise<unknown> {
    if (typeof value !== 'object' || !value) return value;
    const parts = await Promise.all(Object.values(value).map(decode));
    if (!Array.isArray(value)) {
      return Object.fromEntries(Object.keys(value).map((key, at) => [key, parts[at]]));
    }
    const tag = parts.shift();
    const [first, id] = parts as [string, string];
    if (tag === 'array') return parts;
    if (tag === 'number') return Number(first);
    if (tag === 'bigint') return BigInt(first);
    if (tag === 'date') return new Date(first);
    if (tag === 'bytes') return Uint8Array.from(parts as number[]);
    if (tag === 'map') return new Map(parts as [unknown, unknown][]);
    if (tag === 'set') return new Set(parts);
    if (tag !== 'model') return undefined;
    const Class = scope.runtime.schema.modelOf(first);
    const [row] = await scope.session.select({ table: first, where: equals('id', id) });
    if (!row) throw new ModelNotFoundError(first, id);
    return hydrate(scope, Class, row);
  }
  return decode(JSON.parse(text));
}
