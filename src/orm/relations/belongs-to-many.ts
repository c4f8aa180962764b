import type { Condition } from '../../data/query-tree.js';
import type { Cells } from '../../data/schema-data.js';
import { createModel } from '../model/create.js';
import {
  findSought,
  firstOrCreate,
  firstOrNew,
  type Sought,
  takingTurns,
} from '../model/find-or-create.js';
import type { Model } from '../model/model.js';
import type {
  Changes,
  FieldName,
  Filters,
  Input,
  ModelClass,
  WriteOptions,
} from '../model/model-types.js';
import { ModelQuery } from '../model-query/model-query.js';
import { type AnyQuery, initialState } from '../model-query/model-query-state.js';
import { among, compare, withOperator } from '../query/conditions.js';
import { holdsSingleValue, placeTerm } from '../query/json-place.js';
import { isDescending } from '../query/query-builder.js';
import { addCondition, allOf, anyOf, derive, QUERY, type Term } from '../query/query-state.js';
import type { Direction, Operator } from '../query/query-types.js';
import { column, equals, fieldTerm, readable } from '../query/terms.js';
import { runInTransaction } from '../scope/transaction.js';
import { draft } from '../state/draft.js';
import { assignCells, boundScope, hydrate, stateOf } from '../state/model-state.js';
import { foreignKey, invalidRelation, keyIn, relatedDefinition } from './conventions.js';
import { keyOf, type Link, type PivotLink } from './link.js';
import { morphTypeOf } from './morph-to.js';
import { changePivot, type SyncResult, wantedFrom } from './pivot-writes.js';
import { relationState } from './relation.js';
import type { RelationInfo } from './relation-types.js';

/** An id, a model, or a list of them. */
type Related<R> = string | R | readonly (string | R)[];

/** As `Related`, or pivot values by id. */
type Attaching<R, P extends Model> = Related<R> | Readonly<Record<string, Changes<P>>>;

function splitOptions({ unguarded = false, ...values }: WriteOptions = {}): [WriteOptions, object] {
  return [{ unguarded }, values];
}

/** A many-to-many relation. Each of its models has its `pivot` row. */
export class BelongsToMany<R extends Model, P extends Model> extends ModelQuery<
  R & { readonly pivot: P }
> {
  declare readonly $relation: RelationInfo<R & { readonly pivot: P }, true>;

  get #pivot(): PivotLink {
    return this[QUERY].link?.pivot as PivotLink;
  }

  #term(name: string, from?: 'join'): Term {
    const field = this.#pivot.Class.$definition.field(name);
    return readable(
      holdsSingleValue(field) ? placeTerm(name, field, [], from) : fieldTerm(field, from),
    );
  }

  #with(changes: Partial<PivotLink>, guards: readonly Condition[] = []): this {
    const state = this[QUERY];
    const link = { ...(state.link as Link), pivot: { ...this.#pivot, ...changes } };
    return derive<AnyQuery>(this, { link, guards: [...state.guards, ...guards] }) as this;
  }

  #filter(name: string, test: (term: Term) => Condition): this {
    const { conditions, guards = [], hasOr } = this.#pivot;
    const joined = test(this.#term(name, 'join'));
    if (hasOr) return addCondition(this, joined);
    return this.#with(
      { conditions: [...conditions, test(this.#term(name))], guards: [...guards, joined] },
      [joined],
    );
  }

  /** Filters by the pivot row. It also narrows what `detach` and `sync` touch. */
  wherePivot<Name extends keyof Filters<P> & string>(
    column: Name,
    ...test: NoInfer<[Filters<P>[Name]] | [Operator, Filters<P>[Name]]>
  ): this {
    return this.#filter(column, (term) => compare(term, ...withOperator(test)));
  }

  /** Like `wherePivot`, joined by OR. It cannot escape the relation's parent. */
  orWherePivot<Name extends keyof Filters<P> & string>(
    column: Name,
    ...test: NoInfer<[Filters<P>[Name]] | [Operator, Filters<P>[Name]]>
  ): this {
    const { guards, groups } = this[QUERY];
    const { conditions, guards: earlier = [] } = this.#pivot;
    // Earlier filters of the pivot held for every row. From here on they are one side of the OR.
    const moved = earlier.filter((guard) => guards.includes(guard));
    const sides = (groups.length ? groups : [[]]).map((group) => [...moved, ...group]);
    const kept = conditions.slice(0, conditions.length - moved.length);
    return derive<AnyQuery>(this.#with({ conditions: kept, guards: [], hasOr: true }), {
      guards: guards.filter((guard) => !moved.includes(guard)),
      groups: [
        ...sides.filter((side) => side.length),
        [compare(this.#term(column, 'join'), ...withOperator(test))],
      ],
    }) as this;
  }

  /** Like `wherePivot`, for any of the values. */
  wherePivotIn<Name extends keyof Filters<P> & string>(
    column: Name,
    values: readonly NoInfer<Filters<P>[Name]>[],
  ): this {
    return this.#filter(column, (term) => among(term, values));
  }

  /** Sorts by a field of the pivot row. */
  orderByPivot(column: FieldName<P>, direction: Direction = 'asc'): this {
    const { orderBy } = this[QUERY];
    const ordering = {
      by: this.#term(column, 'join').expression,
      descending: isDescending(direction),
    };
    return derive<AnyQuery>(this, { orderBy: [...orderBy, ordering] }) as this;
  }

  /** The whole pivot row is always loaded. This names the fields, besides its keys, that `toJSON()` shows. */
  withPivot(...columns: FieldName<P>[]): this {
    const { Class, parentKey, relatedKey, visible = [parentKey, relatedKey] } = this.#pivot;
    return this.#with({
      visible: [...visible, ...columns.map((name) => Class.$definition.field(name).name)],
    });
  }

  /** Adds what is missing. A row that is already there takes the given values, and stays one row. */
  async attach(related: Attaching<R, P>, values?: Changes<P>): Promise<void> {
    await this.syncWithoutDetaching(related, values);
  }

  /** Like `attach`, for several. */
  attachMany(related: Exclude<Attaching<R, P>, string>, values?: Changes<P>): Promise<void> {
    return this.attach(related, values);
  }

  /** Gives the number of models detached. */
  async detach(related: Related<R>): Promise<number> {
    return (await changePivot(this, wantedFrom(this, related), { present: 'detach' })).detached
      .length;
  }

  /** Like `detach`, for a list. */
  detachMany(related: readonly (string | R)[]): Promise<number> {
    return this.detach(related);
  }

  /** Detaches every related model, and gives their number. */
  async detachAll(): Promise<number> {
    return (await this.sync([])).detached.length;
  }

  /** Leaves just these attached, and reports what really changed. With `false` it detaches none. */
  async sync(related: Attaching<R, P>, values?: Changes<P> | boolean): Promise<SyncResult> {
    return changePivot(this, wantedFrom(this, related, Object(values)), {
      missing: 'attach',
      present: 'update',
      others: values === false ? undefined : 'detach',
    });
  }

  /** Like `attach`, and reports what changed. */
  async syncWithoutDetaching(related: Attaching<R, P>, values?: Changes<P>): Promise<SyncResult> {
    return changePivot(this, wantedFrom(this, related, values), {
      missing: 'attach',
      present: 'update',
    });
  }

  /** Creates a related model and attaches it, both or neither. */
  async create(values: Input<R>, pivot?: Changes<P>): Promise<R> {
    return runInTransaction(boundScope(this[QUERY]), async (scope) => {
      const model = await createModel(scope, this[QUERY].Class as ModelClass<R>, values);
      await (derive<AnyQuery>(this, { scope }) as this).attach(model, pivot);
      return model;
    });
  }

  /**
   * The attached model with these attributes. Failing that, it attaches one that is in the table
   * already, or creates one with `values` too. `pivot` has the values of a new pivot row.
   */
  override firstOrCreate(
    attributes: Changes<R> = {},
    values: Changes<R> = {},
    pivot?: Changes<P> & WriteOptions,
  ): Promise<R & { readonly pivot: P }> {
    return this.#findOrAttach({ attributes, values }, pivot);
  }

  /** Like `firstOrCreate`, but a model that is found gets `values` too. */
  override updateOrCreate(
    attributes: Changes<R>,
    values: Changes<R> = {},
    pivot?: Changes<P> & WriteOptions,
  ): Promise<R & { readonly pivot: P }> {
    return this.#findOrAttach({ attributes, values, update: true }, pivot);
  }

  /** Like `firstOrCreate`, but writes nothing. The `pivot` of a model that is not attached is unsaved. */
  override async firstOrNew(
    attributes: Changes<R> = {},
    values: Changes<R> = {},
    pivot?: Changes<P> & WriteOptions,
  ): Promise<R & { readonly pivot: P }> {
    const [options, given] = splitOptions(pivot);
    const sought = { attributes, values, options };
    const attached = await findSought<R & { readonly pivot: P }>(this, sought);
    if (attached) return attached;
    const model = await firstOrNew<R>(this.#table(attributes), sought);
    const between = draft(boundScope(this[QUERY]), this.#pivot.Class, given);
    assignCells(between, this.#pivotKeys(model));
    return this.#withPivotRow(model, between);
  }

  async #findOrAttach(given: Sought, pivot?: WriteOptions): Promise<R & { readonly pivot: P }> {
    const [options, values] = splitOptions(pivot);
    const sought = { ...given, options };
    return takingTurns(this, async (locked) => {
      const attached = await findSought<R & { readonly pivot: P }>(locked, sought);
      if (attached) return attached;
      const model = await firstOrCreate<R>(locked.#table(sought.attributes), sought);
      await locked.attach(model, values);
      const scope = boundScope(locked[QUERY]);
      const { Class } = this.#pivot;
      const keys = Object.entries(this.#pivotKeys(model)).map(([name, cell]) => equals(name, cell));
      const [row] = await scope.session.select({
        table: Class.$definition.table,
        where: allOf(keys),
      });
      return this.#withPivotRow(model, row && hydrate(scope, Class, row));
    });
  }

  /** The related rows, attached or not. With no attributes to go by, none of them is the wanted one. */
  #table(attributes: object): AnyQuery {
    const { scope, Class, trashed, unscoped } = this[QUERY];
    const guards = Object.keys(attributes).length ? [] : [anyOf([])];
    const state = { ...initialState(scope, Class), trashed, unscoped, guards };
    return new ModelQuery(state);
  }

  #pivotKeys(model: Model): Cells {
    const { parent, fixed } = this[QUERY].link as Link;
    const { parentKey, relatedKey } = this.#pivot;
    return { ...fixed, [parentKey]: keyOf(parent, 'id'), [relatedKey]: keyOf(model, 'id') };
  }

  #withPivotRow(model: R, pivot: Model | undefined): R & { readonly pivot: P } {
    if (pivot) stateOf(pivot).visible = this.#pivot.visible;
    stateOf(model).pivot = pivot;
    return model as R & { readonly pivot: P };
  }

  /** Attaches those that are missing, and detaches those that are there. */
  async toggle(related: Attaching<R, P>): Promise<Omit<SyncResult, 'updated'>> {
    const { attached, detached } = await changePivot(this, wantedFrom(this, related), {
      missing: 'attach',
      present: 'detach',
    });
    return { attached, detached };
  }

  /** Gives the number of pivot rows that changed. */
  async updatePivot(related: Related<R>, values: Changes<P>): Promise<number> {
    return (await changePivot(this, wantedFrom(this, related, values), { present: 'update' }))
      .updated.length;
  }
}

export function belongsToMany<R extends Model, P extends Model>(
  parent: Model,
  Related: ModelClass<R>,
  Pivot: ModelClass<P>,
  ours?: string,
  theirs?: string,
  fixed: Cells = {},
): BelongsToMany<R, P> {
  const middle = relatedDefinition(Pivot);
  const parentKey = foreignKey(middle, stateOf(parent).definition, ours);
  const relatedKey = foreignKey(middle, relatedDefinition(Related), theirs);
  if (parentKey === relatedKey)
    invalidRelation(`Give the relation through "${middle.table}" both of its pivot keys.`);
  if (middle.data.deletedAt)
    invalidRelation(`"${middle.table}" has softDeletes, so it cannot be a pivot.`);
  const link = {
    parent,
    parentKey: 'id',
    key: column(parentKey, 'join'),
    many: true,
    join: { table: middle.table, column: relatedKey, to: 'id' },
    pivot: { Class: Pivot, parentKey, relatedKey, conditions: [] },
    fixed,
  };
  const guards = Object.entries(fixed).map(([name, cell]) =>
    equals(column(keyIn(middle, name), 'join'), cell),
  );
  return new BelongsToMany(relationState(Related, link, guards));
}

export function morphToMany<R extends Model, P extends Model>(
  parent: Model,
  Related: ModelClass<R>,
  Pivot: ModelClass<P>,
  name: string,
  theirs?: string,
  type?: string,
): BelongsToMany<R, P> {
  const fixed = {
    [`${name}_type`]: type ?? morphTypeOf(Pivot, name, stateOf(parent).definition.table),
  };
  return belongsToMany(parent, Related, Pivot, `${name}_id`, theirs, fixed);
}

export function morphedByMany<R extends Model, P extends Model>(
  parent: Model,
  Related: ModelClass<R>,
  Pivot: ModelClass<P>,
  name: string,
  ours?: string,
  type?: string,
): BelongsToMany<R, P> {
  const fixed = {
    [`${name}_type`]: type ?? morphTypeOf(Pivot, name, relatedDefinition(Related).table),
  };
  return belongsToMany(parent, Related, Pivot, ours, `${name}_id`, fixed);
}
