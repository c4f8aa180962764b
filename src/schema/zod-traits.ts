import type * as z from 'zod';
import type { ColumnData, ColumnType } from './schema-data.js';

/** What `field.*` says about a schema beyond its zod type. */
interface Marks extends Partial<Pick<ColumnData, 'type' | 'scale' | 'references' | 'server'>> {
  readonly morph?: string;
}

export interface Traits extends Marks {
  readonly type: ColumnType;
  readonly nullable: boolean;
  readonly hasDefault: boolean;
  /** Whether it has checks beyond its type, which an increment could break. */
  readonly constrained: boolean;
}

/** The parts of zod's schema definitions that decide a column. */
interface Def {
  readonly type: string;
  readonly holdfast?: Marks;
  readonly format?: string;
  readonly checks?: readonly z.ZodType[];
  readonly innerType?: z.ZodType;
  readonly getter?: () => z.ZodType;
  readonly in?: z.ZodType;
  readonly out?: z.ZodType;
  readonly options?: readonly z.ZodType[];
  readonly shape?: Readonly<Record<string, z.ZodType>>;
  readonly reverseTransform?: unknown;
}

const defOf = (schema: z.ZodType): Def => schema._zod.def as Def;

const TYPES: Readonly<Record<string, ColumnType>> = {
  string: 'text',
  template_literal: 'text',
  number: 'float',
  boolean: 'boolean',
  bigint: 'bigint',
  date: 'datetime',
};

/** A copy of `schema` that carries `marks`. They sit in its definition, which zod's methods keep. */
export function mark<Schema extends z.ZodType>(schema: Schema, marks: Marks): Schema {
  // Copied by descriptor, because a default is a getter that must stay one.
  const def = Object.defineProperties({}, Object.getOwnPropertyDescriptors(schema._zod.def));
  const holdfast = { ...defOf(schema).holdfast, ...marks };
  return schema.clone(Object.assign(def, { holdfast }) as never);
}

export function traitsOf(schema: z.ZodType): Traits {
  const def = defOf(schema);
  // A codec stores its input side, and so does a transform, which must keep its value's type.
  const stored = def.reverseTransform || (def.out && defOf(def.out).type === 'transform');
  const inner = def.innerType ?? def.getter?.() ?? (stored ? def.in : def.out);
  const traits = inner ? traitsOf(inner) : leafTraits(schema);
  return {
    ...traits,
    ...def.holdfast,
    nullable: traits.nullable || def.type === 'nullable' || def.type === 'optional',
    hasDefault: traits.hasDefault || def.type === 'default' || def.type === 'prefault',
    constrained: traits.constrained || !!def.checks?.length,
  };
}

function leafTraits(schema: z.ZodType): Traits {
  const def = defOf(schema);
  const formats = [def, ...(def.checks ?? []).map(defOf)].map((part) => part.format).join(' ');
  const values = schema._zod.values && [...schema._zod.values];
  let nullable = ['any', 'unknown', 'null'].includes(def.type);
  let types = [TYPES[def.type] ?? 'json'];
  if (values) {
    nullable = values.some((value) => value == null);
    types = values
      .filter((value) => value != null)
      .map((value) => (Number.isInteger(value) ? 'integer' : (TYPES[typeof value] ?? 'json')));
  } else if (def.options) {
    const options = def.options.filter((option) => defOf(option).type !== 'null').map(traitsOf);
    nullable = options.length < def.options.length || options.some((option) => option.nullable);
    types = options.map((option) => option.type);
  } else if (def.type === 'number' && formats.includes('int')) types = ['integer'];
  else if (def.type === 'string' && /\bdate\b/.test(formats)) types = ['date'];
  else if (schema._zod.bag.Class === Uint8Array) types = ['bytes'];
  const type = new Set(types).size === 1 ? (types[0] as ColumnType) : 'json';
  return { type, nullable, hasDefault: false, constrained: !!(values || def.options) };
}

/** Whether a codec sits anywhere inside, so that the stored form differs from the app's. */
export function holdsCodec(schema: unknown, seen: Set<unknown> = new Set()): boolean {
  // The depth bound ends a lazy schema that builds a new copy of itself at each level.
  if (typeof schema !== 'object' || !schema || seen.has(schema) || seen.size > 2000) return false;
  seen.add(schema);
  if (Array.isArray(schema)) return schema.some((item) => holdsCodec(item, seen));
  if (!('_zod' in schema)) return false;
  const def = defOf(schema as z.ZodType);
  const parts = [def.getter?.(), Object.values(def.shape ?? {})];
  for (const key of [
    'innerType',
    'in',
    'out',
    'options',
    'element',
    'items',
    'rest',
    'valueType',
    'left',
    'right',
    'catchall',
  ]) {
    parts.push(def[key as 'in']);
  }
  return !!def.reverseTransform || holdsCodec(parts, seen);
}
