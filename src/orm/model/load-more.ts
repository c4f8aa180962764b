import { ModelNotFoundError } from '../../data/errors.js';
import { type EagerLoad, initialState } from '../model-query/model-query-state.js';
import type { Alias, Unaliased } from '../model-query/model-query-types.js';
import { decodeTerm } from '../model-query/read-rows.js';
import { equals, invalidQuery } from '../query/terms.js';
import { eagerLoad, loadsFrom } from '../relations/eager-load.js';
import { relationAggregate } from '../relations/existence.js';
import { branchesOf, branchesWith, findBranches, splitPath } from '../relations/relation-lookup.js';
import type {
  Aliased,
  Constraint,
  Constraints,
  Literal,
  Path,
  WithMoreLoaded,
} from '../relations/relation-types.js';
import type { Scope } from '../scope/scope.js';
import { boundScope, classOf, showExtras, stateOf, writableState } from '../state/model-state.js';
import type { Model } from './model.js';

/**
 * `Type`, except while the compiler checks an override: it then erases `T` in each overload, and
 * this accepts anything. So an app's own method of the same name compiles, whatever its signature.
 */
type Overridable<T, Type> = 0 extends 1 & T ? T : Type;

type Counted<T, Name extends string> = Overridable<
  T,
  Promise<T & Record<Alias<Name, 'count'>, number>>
>;

type Loaded<T, P extends string> = Overridable<T, Promise<WithMoreLoaded<T, P>>>;

type LoadCount = {
  /** Sets `tasks_count` on this model, as `withCount()` does on a query's. */
  loadCount<T extends Model, const Names extends readonly string[]>(
    this: T,
    ...relations: { [At in keyof Names]: Overridable<T, Aliased<T, Names[At]>> }
  ): Counted<T, Names[number]>;
  loadCount<
    T extends Model,
    const First extends string,
    const More extends readonly string[],
    const Second extends string = never,
  >(
    this: T,
    relation: Overridable<T, Aliased<T, First>>,
    next?: Overridable<T, Aliased<T, Second> | Constraint<T, Unaliased<First>>>,
    ...more: { [At in keyof More]: Overridable<T, Aliased<T, More[At]>> }
  ): Counted<T, First | Literal<Second> | More[number]>;
};

type LoadMissing = {
  /** Like `load`, for the relations along each path that are not loaded yet. */
  loadMissing<T extends Model, const P extends readonly string[]>(
    this: T,
    ...paths: { [At in keyof P]: Overridable<T, Path<T, P[At]>> }
  ): Loaded<T, P[number]>;
  loadMissing<T extends Model, const P extends string>(
    this: T,
    paths: Overridable<T, Constraints<T, P>>,
    ...none: Overridable<T, never>[]
  ): Loaded<T, P>;
  loadMissing<
    T extends Model,
    const First extends string,
    const More extends readonly string[],
    const Second extends string = never,
  >(
    this: T,
    path: Overridable<T, Path<T, First>>,
    next?: Overridable<T, Path<T, Second> | Constraint<T, First>>,
    ...more: { [At in keyof More]: Overridable<T, Path<T, More[At]>> }
  ): Loaded<T, First | Literal<Second> | More[number]>;
};

/**
 * A method that is abstract in any part of an intersection may be redefined without `override`, and
 * yet need not be. So an app's own method of the same name compiles under `noImplicitOverride` too.
 */
declare abstract class RedefinableLoadCount {
  abstract loadCount(this: never, ...none: never[]): unknown;
}

declare abstract class RedefinableLoadMissing {
  abstract loadMissing(this: never, ...none: never[]): unknown;
}

/** The methods of `LOAD_METHODS` whose names are not among a model's field `Names`. */
export type LoadMethods<Names> = ('loadCount' extends Names
  ? unknown
  : RedefinableLoadCount & LoadCount) &
  ('loadMissing' extends Names ? unknown : RedefinableLoadMissing & LoadMissing);

/** Methods of every model. They are not `Model`'s own, so that a field may have one of their names. */
export const LOAD_METHODS = {
  async loadCount(this: Model, ...relations: unknown[]): Promise<Model> {
    const state = writableState(this);
    const scope = boundScope(state);
    const query = initialState(scope, classOf(this));
    const terms = loadsFrom(relations).map((load) => relationAggregate(query, load, 'count'));
    if (!terms.length) return this;
    const { table } = state.definition;
    if (!state.exists)
      invalidQuery(`This "${table}" model has no row to count for. Save it first.`);
    const select = terms.map((term) => term.expression);
    const [row] = await scope.session.select({ table, select, where: equals('id', state.row[0]) });
    if (!row) throw new ModelNotFoundError(table, this.id);
    const counts = terms.map((term, at) => [term.name, decodeTerm(query, term, row[at])]);
    showExtras(this, Object.fromEntries(counts));
    return this;
  },

  async loadMissing(this: Model, ...paths: unknown[]): Promise<Model> {
    await loadMissing(boundScope(writableState(this)), [this], loadsFrom(paths));
    return this;
  },
};

/** `models` are of one class. Each level takes one query, for those of them that lack it. */
async function loadMissing(scope: Scope, models: Model[], loads: EagerLoad[]): Promise<void> {
  const Class = classOf(models[0] as Model);
  for (const name of new Set(loads.map(({ path }) => splitPath(path)[0]))) {
    const mine = loads.filter(({ path }) => splitPath(path)[0] === name);
    const found = models.flatMap((model) => stateOf(model).loaded?.[name] ?? []);
    const lacking = models.filter((model) => stateOf(model).loaded?.[name] === undefined);
    if (lacking.length) await eagerLoad(scope, Class, lacking, mine);

    const below = mine
      .map(({ path, constrain }) => ({ path: splitPath(path)[1], constrain }))
      .filter(({ path }) => path);
    const branches = branchesOf(scope, Class, name);
    for (const { path } of below) branchesWith(branches, path);
    for (const Related of new Set(found.map(classOf))) {
      // Of the targets of a morphTo, only some may have the next relation.
      const wanted = below.filter(
        ({ path }) => branches.length < 2 || findBranches(scope, Related, splitPath(path)[0]),
      );
      await loadMissing(
        scope,
        found.filter((model) => classOf(model) === Related),
        wanted,
      );
    }
  }
}
