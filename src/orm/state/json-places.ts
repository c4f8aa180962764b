import { messageOf } from '../../data/error-data.js';
import type { ModelDefinition } from '../schema/definition.js';
import { addIssue, type Field, type Issues } from '../schema/field-definition.js';
import { isPlainObject } from '../schema/json-cast.js';
import { refuse } from '../schema/storable.js';
import { defOf, layersAt } from '../schema/zod/zod-walk.js';

/** `'meta->tags->0'` → `'meta'` */
export const fieldOfPlace = (name: string): string => name.split('->')[0] as string;

/** The fields that `values` reaches into with keys such as `'meta->a'`. */
export function fieldsWithPlaces(values: unknown): string[] {
  const places = Object.keys(Object(values)).filter((name) => name.includes('->'));
  return [...new Set(places.map(fieldOfPlace))];
}

/** Whether the schema keeps a value at `path`. Zod would drop one under a key that it does not know. */
function hasPlace({ schema }: Field, path: readonly string[]): boolean {
  const typesAt = (depth: number) =>
    layersAt(schema, path.slice(0, depth)).leaves.map((leaf) => defOf(leaf).type);
  return (
    typesAt(path.length).length > 0 ||
    path.some((_, depth) => typesAt(depth).some((type) => /^(any|unknown|custom)$/.test(type)))
  );
}

/** A copy of `holder` with `value` at the path. Objects that are missing on the way are made. */
function withValueAt(holder: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  if (key === undefined) return value;
  if (Array.isArray(holder)) {
    if (!/^\d+$/.test(key) || +key > holder.length) {
      refuse(`has no place "${key}" in a list of ${holder.length}`);
    }
    return Object.assign([...holder], { [+key]: withValueAt(holder[+key], rest, value) });
  }
  const object = holder ?? {};
  if (!isPlainObject(object)) refuse(`holds a value that has no "${key}". Set it whole`);
  const inner = Object.hasOwn(object, key) ? object[key] : undefined;
  return { ...object, [key]: withValueAt(inner, rest, value) };
}

/**
 * Turns `{ 'meta->a': 4 }` into `{ meta: { ...current('meta'), a: 4 } }`, which is then validated
 * as any other value of the field. A place that cannot be set adds to `issues`.
 */
export function wholeValues(
  definition: ModelDefinition,
  values: object,
  current: (field: Field) => unknown,
  issues: Issues,
): Record<string, unknown> {
  const entries = Object.entries(values);
  const whole = new Map(entries.filter(([name]) => !name.includes('->')));
  for (const [place, value] of entries) {
    const [name = '', ...path] = place.split('->');
    if (!path.length) continue;
    const field = definition.find(name);
    try {
      if (!field || !hasPlace(field, path)) refuse('is not a place in a JSON field');
      if (value === undefined) continue;
      const given = whole.get(name);
      whole.set(name, withValueAt(given === undefined ? current(field) : given, path, value));
    } catch (error) {
      addIssue(issues, place, messageOf(error));
    }
  }
  return Object.fromEntries(whole);
}
