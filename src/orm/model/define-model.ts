import type * as z from 'zod';
import { SchemaError } from '../../data/errors.js';
import { touchesOf } from '../relations/parent-link.js';
import { ModelDefinition, type Shape } from '../schema/definition.js';
import { inputSchemaOf } from '../schema/input-schema.js';
import { LOAD_METHODS } from './load-more.js';
import { Model } from './model.js';
import type { ModelOptions, ScopeMap, TimestampsOption } from './model-options.js';
import type { BuiltIn, Flat, InputOf, ModelBase, ModelOf, ValuesOf } from './model-types.js';

/** The signature of `model()` and `pivot()`. */
export type DefineModel = <
  S extends Shape,
  const Timestamps extends TimestampsOption = true,
  const SoftDeletes extends boolean = false,
  Scopes extends ScopeMap<ValuesOf<S> & BuiltIn<Timestamps, SoftDeletes>> = ScopeMap<
    ValuesOf<S> & BuiltIn<Timestamps, SoftDeletes>
  >,
>(
  table: string,
  fields: S,
  options?: Omit<
    ModelOptions<NoInfer<Flat<ValuesOf<S> & BuiltIn<Timestamps, SoftDeletes>>>>,
    'timestamps' | 'softDeletes' | 'scopes'
  > & {
    readonly timestamps?: Timestamps;
    readonly softDeletes?: SoftDeletes;
    readonly scopes?: Scopes;
  },
) => ModelBase<
  ModelOf<S, BuiltIn<Timestamps, SoftDeletes>, string extends keyof Scopes ? unknown : Scopes>,
  z.ZodObject<S> & z.ZodType<Flat<ValuesOf<S>>, Flat<InputOf<S>>>
>;

const OPTIONS =
  /^(timestamps|softDeletes|indexes|textIndexes|unique|identity|search|sync|guarded|hidden|appends|mutators|merge|observers|rules|scopes|globalScopes|with|touches|prunable)$/;

function define(table: string, shape: Shape, options: object = {}, isPivot = false): never {
  const fail = (problem: string) => {
    throw new SchemaError('invalid_schema', `The model "${table}" ${problem}.`);
  };
  if (!shape || '_zod' in shape)
    fail('takes an object of zod schemas, such as z.object({…}).shape');
  for (const key of Object.keys(options))
    if (!OPTIONS.test(key)) fail(`has the unknown option "${key}"`);
  const definition = new ModelDefinition(table, shape, options, isPivot);
  for (const name of definition.columns) {
    // `then` would make a model look like a promise.
    if (name in Model.prototype || name === 'then')
      fail(`cannot have the field "${name}", which is a built-in member. Rename it`);
  }
  let input: z.ZodType | undefined;
  class Base extends Model {
    static readonly $definition = definition;
    static readonly $touches = touchesOf;
    static get input() {
      input ??= inputSchemaOf(definition);
      return input;
    }
  }
  for (const [name, value] of Object.entries(LOAD_METHODS)) {
    if (!definition.find(name))
      Object.defineProperty(Base.prototype, name, { value, writable: true, configurable: true });
  }
  // The class is built at run time. `DefineModel` works out its type from the fields.
  return Base as never;
}

/**
 * Declares a table, as a class for a model to extend.
 *
 * @example
 * class Project extends model('projects', { name: z.string().min(1) }) {
 *   tasks() { return this.hasMany(Task); }
 * }
 */
export const model: DefineModel = (table, fields, options) => define(table, fields, options);

/**
 * Declares the table between the two sides of a many-to-many relation. Its id derives from its
 * first two keys, and its rows go when either side is deleted.
 *
 * @example
 * class LabelTask extends pivot('label_task', { label_id: field.ref('labels'), task_id: field.ref('tasks') }) {}
 */
export const pivot: DefineModel = (table, fields, options) => define(table, fields, options, true);
