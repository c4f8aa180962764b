import type * as z from 'zod';
import { SchemaError } from '../../data/errors.js';
import type { Shape } from '../schema/definition.js';
import type { Model } from './model.js';
import type { ModelBase, ModelClass, ModelOf, ValuesOf } from './model-types.js';

/** Fields and the members that go with them, for several models to share. */
export interface Mixin<S extends Shape, Members> {
  <T extends Model & ValuesOf<S>, Form extends z.ZodType>(
    Base: ModelClass<T> & { readonly input: Form },
  ): ModelBase<T & Members, Form>;
  readonly fields: S;
}

/**
 * Bundles fields with the methods that use them, for several models to share.
 *
 * @example
 * const Archivable = mixin({ archived_at: z.date().nullable() }, (Base) => class extends Base {
 *   archive() { return this.update({ archived_at: new Date() }); }
 * });
 * class Note extends Archivable(model('notes', { ...Archivable.fields, text: z.string() })) {}
 */
export function mixin<S extends Shape, Members extends Model>(
  fields: S,
  extend: (Base: ModelBase<ModelOf<S>>) => ModelClass<Members>,
): Mixin<S, Members> {
  const apply = (Base: ModelClass) => {
    const { table, columns } = Base.$definition;
    const missing = Object.keys(fields).find((name) => !columns.includes(name));
    if (!missing) return extend(Base as ModelBase<ModelOf<S>>);
    throw new SchemaError(
      'invalid_schema',
      `The model "${table}" lacks its mixin's field "${missing}". Spread the mixin's fields into its own.`,
    );
  };
  // `apply` keeps the type of whichever class it is given, which only `Mixin` can state.
  return Object.assign(apply, { fields }) as never;
}
