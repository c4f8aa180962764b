// The one place that knows how zod's schemas nest. Whatever looks inside a field goes through it.

import type * as z from 'zod';
import type { ColumnData } from '../../../data/schema-data.js';

/** What `field.*` says about a schema beyond its zod type. */
export interface Marks
  extends Partial<Pick<ColumnData, 'type' | 'scale' | 'references' | 'server'>> {
  readonly morph?: string;
}

/** The parts of zod's schema definitions that Holdfast reads. */
export interface Def {
  readonly type: string;
  /** The marks on this schema, innermost first. */
  readonly holdfast?: readonly Marks[];
  /** Options that were given to `field.*`, and that it does not have. */
  readonly unknownOptions?: readonly string[];
  readonly format?: string;
  readonly checks?: readonly z.core.$ZodCheck<unknown>[];
  readonly innerType?: z.ZodType;
  readonly getter?: () => z.ZodType;
  readonly in?: z.ZodType;
  readonly out?: z.ZodType;
  readonly options?: readonly z.ZodType[];
  readonly shape?: Readonly<Record<string, z.ZodType>>;
  readonly catchall?: z.ZodType;
  readonly element?: z.ZodType;
  readonly items?: readonly z.ZodType[];
  readonly rest?: z.ZodType;
  readonly keyType?: z.ZodType;
  readonly valueType?: z.ZodType;
  readonly reverseTransform?: unknown;
}

export const defOf = (schema: { _zod: { def: object } }): Def => schema._zod.def as Def;

const WRAPPER = ['innerType'];

/**
 * For each type of schema, the keys of its definition that hold other schemas. The compiler checks
 * that it has every type of the installed zod.
 */
const PARTS: Readonly<Record<z.core.$ZodTypeDef['type'], readonly string[]>> = {
  any: [],
  bigint: [],
  boolean: [],
  custom: [],
  date: [],
  enum: [],
  file: [],
  int: [],
  literal: [],
  nan: [],
  never: [],
  null: [],
  number: [],
  string: [],
  symbol: [],
  transform: [],
  undefined: [],
  unknown: [],
  void: [],
  catch: WRAPPER,
  default: WRAPPER,
  nonoptional: WRAPPER,
  nullable: WRAPPER,
  optional: WRAPPER,
  prefault: WRAPPER,
  promise: WRAPPER,
  readonly: WRAPPER,
  success: WRAPPER,
  array: ['element'],
  function: ['input', 'output'],
  intersection: ['left', 'right'],
  lazy: ['getter'],
  map: ['keyType', 'valueType'],
  object: ['shape', 'catchall'],
  pipe: ['in', 'out'],
  record: ['keyType', 'valueType'],
  set: ['valueType'],
  template_literal: ['parts'],
  tuple: ['items', 'rest'],
  union: ['options'],
};

export const isKnownType = (schema: z.ZodType): boolean => Object.hasOwn(PARTS, defOf(schema).type);

/** The keys of a schema's definition that hold other schemas, with each passed through `change`. */
export function mapParts(
  schema: z.ZodType,
  change: (part: z.ZodType, key: string) => z.ZodType,
): Record<string, unknown> {
  const { def } = schema._zod;
  const entries = (isKnownType(schema) ? PARTS[def.type] : []).map((key) => {
    const held = Reflect.get(def, key);
    const one = (part: z.ZodType | undefined) => (part?._zod ? change(part, key) : part);
    if (key === 'getter') {
      const inner = one(held());
      return [key, () => inner];
    }
    if (key !== 'shape') return [key, Array.isArray(held) ? held.map(one) : one(held)];
    return [key, Object.fromEntries(Object.keys(held).map((name) => [name, one(held[name])]))];
  });
  return Object.fromEntries(entries);
}

function partsOf(schema: z.ZodType, except?: string): z.ZodType[] {
  const parts: z.ZodType[] = [];
  mapParts(schema, (part, key) => {
    if (key !== except) parts.push(part);
    return part;
  });
  return parts;
}

/** How many schemas made by `z.lazy()` or a getter are followed. Some make new ones without end. */
const MAX_GENERATED = 2000;

/** A schema and all that it holds, outermost first. What is under the key `except` is left out. */
export function schemasIn(schema: z.ZodType, except?: string): z.ZodType[] {
  const found = new Set([schema]);
  let generated = 0;
  for (const each of found) {
    const parts = partsOf(each, except);
    const isNew = parts.length > 0 && partsOf(each, except).some((part, at) => part !== parts[at]);
    if (!isNew || generated++ < MAX_GENERATED) for (const part of parts) found.add(part);
  }
  return [...found];
}

/** The end of a pipe whose values are stored. A transform is taken to keep its value's type. */
export function storedEnd(def: Def): z.ZodType | undefined {
  return def.reverseTransform || (def.out && defOf(def.out).type === 'transform')
    ? def.in
    : def.out;
}

function inputEnd(def: Def): z.ZodType | undefined {
  return def.in;
}

/** The schemas directly inside that see the same value, and not a member of it. */
function sameValueParts(schema: z.ZodType, end: typeof storedEnd): z.ZodType[] {
  const def = defOf(schema);
  if (def.type === 'pipe') return [end(def) as z.ZodType];
  return def.innerType || /^(union|intersection|lazy)$/.test(def.type) ? partsOf(schema) : [];
}

/**
 * A schema, and the wrappers and alternatives in it that see the whole value. `leaves` are the
 * innermost of them. `side` picks the end of each pipe.
 */
export function layersOf(
  schemas: readonly z.ZodType[],
  side: 'input' | 'stored',
): { layers: z.ZodType[]; leaves: z.ZodType[] } {
  const layers = new Set(schemas);
  const leaves: z.ZodType[] = [];
  for (const layer of layers) {
    const parts = sameValueParts(layer, side === 'input' ? inputEnd : storedEnd);
    if (!parts.length) leaves.push(layer);
    if (layers.size < MAX_GENERATED) for (const part of parts) layers.add(part);
  }
  return { layers: [...layers], leaves };
}

/** {@link layersOf} for the stored value at a path inside a JSON field. */
export function layersAt(
  schema: z.ZodType,
  path: readonly (string | number)[],
): ReturnType<typeof layersOf> {
  let found = layersOf([schema], 'stored');
  for (const key of path) {
    const members = found.leaves.map(defOf).flatMap(({ shape, items, ...def }) => {
      const named = shape && Object.hasOwn(shape, key) ? shape[key] : items?.[key as number];
      return named ?? def.catchall ?? def.element ?? def.rest ?? def.valueType ?? [];
    });
    found = layersOf(members, 'stored');
  }
  return found;
}
