import { ModelNotFoundError, QueryError } from '../../data/errors.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import type { ModelQuery } from '../model-query/model-query.js';
import type { AnyBuilder } from '../query/query-builder.js';
import { QUERY } from '../query/query-state.js';
import { stateOf } from '../state/model-state.js';
import { type BelongsTo, belongsTo, pointAt } from './belongs-to.js';
import { keyIn, relatedDefinition } from './conventions.js';
import { type DefaultValues, defaultModel, type WithDefault } from './default-model.js';
import { constrained, unknownMorphType } from './eager-load.js';
import { keyOf } from './link.js';
import { BRANCHES, findBranches } from './relation-lookup.js';
import type { RelationInfo } from './relation-types.js';

/** The models that a `morphTo` may point at: a list, or a map by stored type. */
export type MorphTargets = readonly ModelClass[] | Readonly<Record<string, ModelClass>>;

type Branch = BelongsTo<Model>;

/** A relation to a row of one of several tables, which the parent's type column names. */
export class MorphTo<R extends Model> {
  declare readonly $relation: RelationInfo<R, false>;
  readonly #parent: Model;
  readonly #name: string;
  #branches: Branch[];

  constructor(parent: Model, name: string, targets: MorphTargets) {
    this.#parent = parent;
    this.#name = name;
    const column = keyIn(stateOf(parent).definition, `${name}_type`);
    this.#branches = Object.entries(targets).map(([key, Class]) => {
      const type = Array.isArray(targets) ? relatedDefinition(Class).table : key;
      return belongsTo(parent, Class, `${name}_id`, 'id', { column, type });
    });
  }

  [BRANCHES](): AnyBuilder[] {
    return this.#branches;
  }

  #map(change: (branch: Branch) => unknown): MorphTo<R> {
    const next = new MorphTo<R>(this.#parent, this.#name, []);
    next.#branches = this.#branches.map(change) as Branch[];
    return next;
  }

  /** Narrows one of the targets, or loads its relations. */
  constrain<Target extends R>(
    target: ModelClass<Target>,
    constrain: (query: ModelQuery<Target>) => AnyBuilder,
  ): MorphTo<R> {
    // Comparing the definitions shows that the branch is a query of `Target`, hence the cast.
    return this.#map((branch) =>
      branch[QUERY].definition === target.$definition
        ? constrained(branch, constrain as never)
        : branch,
    );
  }

  /** Includes a soft-deleted owner. */
  withTrashed(): MorphTo<R> {
    return this.#map((branch) => branch.withTrashed());
  }

  /** Where the owner is missing, gives an unsaved model of its type, or with no type, of the first target. */
  withDefault(values: DefaultValues<R> = {}): WithDefault<MorphTo<R>, R> {
    // Each target is given the same values, which its own model checks.
    return this.#map((branch) => branch.withDefault(values as object)) as WithDefault<
      MorphTo<R>,
      R
    >;
  }

  /** Null where the type is null. A type that is not listed is an error. */
  async first(): Promise<R | null> {
    const column = `${this.#name}_type`;
    const type = keyOf(this.#parent, column);
    const [usual] = this.#branches;
    if (type === null) return usual ? (defaultModel(usual[QUERY], this.#parent) as R | null) : null;
    const branch = this.#branches.find((each) => each[QUERY].link?.morph?.type === type);
    return (
      branch ?? unknownMorphType(stateOf(this.#parent).definition.table, column, type)
    ).first() as Promise<R | null>;
  }

  /** Like `first`, but throws `ModelNotFoundError` if there is none. */
  async firstOrFail(): Promise<R> {
    const found = await this.first();
    if (found && stateOf(found).row.length) return found;
    throw new ModelNotFoundError(String(keyOf(this.#parent, `${this.#name}_type`) ?? this.#name));
  }

  /** The values that tie a child to `owner`. */
  keysFor(owner: R): Record<string, unknown> {
    if (typeof owner === 'string')
      throw new QueryError(
        'wrong_model',
        `An id does not tell "${this.#name}" its type. Pass the model.`,
      );
    const { table } = stateOf(owner).definition;
    const branch = this.#branches.find((each) => each[QUERY].definition.table === table);
    if (branch) return branch.keysFor(owner);
    throw new QueryError('wrong_model', `The morphTo "${this.#name}" does not list "${table}".`);
  }

  /** Points the child at `owner`, and gives it back unsaved. */
  associate(owner: R): Model {
    pointAt(this.#parent, this.keysFor(owner), owner);
    return this.#parent;
  }

  /** Clears the child's type and id, and gives it back unsaved. */
  dissociate(): Model {
    pointAt(this.#parent, { [`${this.#name}_type`]: null, [`${this.#name}_id`]: null }, null);
    return this.#parent;
  }
}

/** The type that stands for `table` in the morph `name` of `Owner`: what its `morphTo` says, if it has one. */
export function morphTypeOf(Owner: ModelClass, name: string, table: string): string {
  relatedDefinition(Owner);
  const branch = findBranches(null, Owner, name)?.find(
    (each) => each[QUERY].definition.table === table,
  );
  return branch?.[QUERY].link?.morph?.type ?? table;
}

/** `[typeof Task, typeof Project]` → `Task | Project` */
export type MorphModel<Targets extends MorphTargets> = InstanceType<
  Targets extends readonly ModelClass[] ? Targets[number] : Targets[keyof Targets] & ModelClass
>;
