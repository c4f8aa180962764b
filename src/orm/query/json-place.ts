import * as z from 'zod';
import { castOf } from '../schema/cast.js';
import type { Field } from '../schema/field-definition.js';
import { traitsOf } from '../schema/zod/zod-traits.js';
import { defOf, layersAt } from '../schema/zod/zod-walk.js';
import type { Term } from './query-state.js';

/**
 * Whether a JSON column may hold a single value, as that of `z.iso.date().or(z.literal(''))` does.
 * It is then filtered as the place at the empty path.
 */
export function holdsSingleValue({ column, schema }: Field): boolean {
  return (
    column.type === 'json' &&
    layersAt(schema, []).leaves.some(
      (leaf) => !/^(object|array|record|tuple|map|set|null|undefined)$/.test(defOf(leaf).type),
    )
  );
}

/** The term for a place inside a JSON column, with what the field's schema says is there. */
export function placeTerm(
  name: string,
  field: Field,
  path: readonly (string | number)[],
  from?: 'join',
): Term {
  const { layers, leaves } = layersAt(field.schema, path);
  const defs = layers.map(defOf);
  // Dates and bytes are stored as text that sorts rightly as it is, and these two are not.
  const as = defs.some(({ holdfast }) => holdfast?.some(({ type }) => type === 'decimal'))
    ? 'decimal'
    : defs.some(({ type }) => type === 'bigint') && 'bigint';
  const codecs = layers.filter((layer) => defOf(layer).reverseTransform);
  return {
    name,
    expression: {
      kind: 'column',
      name: field.name,
      path,
      ...(from && { from }),
      ...(as && { as }),
    },
    type: 'json',
    nullable: true,
    cast: path.length ? castOf('json') : field.cast,
    holds: leaves.map((leaf) => traitsOf(leaf).type).find((type) => type.startsWith('date')),
    stored: (value) =>
      codecs.map((codec) => z.safeEncode(codec, value)).find(({ success }) => success)?.data ??
      value,
  };
}
