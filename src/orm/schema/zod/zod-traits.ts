import type * as z from 'zod';
import type { ColumnType } from '../../../data/schema-data.js';
import { defOf, type Marks, storedEnd } from './zod-walk.js';

export interface Traits extends Marks {
  readonly type: ColumnType;
  readonly nullable: boolean;
  readonly hasDefault: boolean;
  /** Whether it has checks beyond its type, which an increment could break. */
  readonly constrained: boolean;
}

const TYPES: Readonly<Record<string, ColumnType>> = {
  string: 'text',
  template_literal: 'text',
  number: 'float',
  boolean: 'boolean',
  bigint: 'bigint',
  date: 'datetime',
};

/**
 * A copy of `schema` that carries `marks`, and the names of options that were given in vain. They
 * sit in its definition, which zod's methods keep.
 */
export function mark<Schema extends z.ZodType>(
  schema: Schema,
  marks: Marks,
  unknown: readonly string[] = [],
): Schema {
  const { holdfast = [], unknownOptions = [] } = defOf(schema);
  // Copied by descriptor, because a default is a getter that must stay one.
  const def = Object.defineProperties({}, Object.getOwnPropertyDescriptors(schema._zod.def));
  const added = { holdfast: [...holdfast, marks], unknownOptions: [...unknownOptions, ...unknown] };
  // zod's type for a definition has no room for the added keys, which a clone keeps.
  return schema.clone(Object.assign(def, added) as never);
}

/**
 * The column of a schema. Stored databases rely on these rules, so none of them may change.
 * `findLostMarks` deals with the marks that they do not reach.
 */
export function traitsOf(schema: z.ZodType): Traits {
  const def = defOf(schema);
  const inner = def.innerType ?? def.getter?.() ?? storedEnd(def);
  const traits = inner ? traitsOf(inner) : leafTraits(schema);
  return {
    ...traits,
    ...(Object.assign({}, ...(def.holdfast ?? [])) as Marks),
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
