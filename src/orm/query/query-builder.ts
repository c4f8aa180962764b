import type { Condition } from '../../data/query-tree.js';
import { isPlainObject } from '../schema/json-cast.js';
import { UNSTORABLE_TEXT } from '../schema/storable.js';
import {
  among,
  between,
  compare,
  comparison,
  contains,
  defined,
  isNull,
  jsonContains,
  like,
  onDate,
} from './conditions.js';
import { nested } from './nesting.js';
import {
  addCondition,
  allOf,
  conditionsOf,
  derive,
  not,
  QUERY,
  type QueryState,
} from './query-state.js';
import type { Attributes, Column, Direction, Operator, ValueOf } from './query-types.js';
import { invalidQuery, orderedTerm, resultState, termOf } from './terms.js';

/** The forms of `where`. `Self` is the builder, and `Values` what its columns are compared with. */
export interface Where<Self, Values> {
  <Name extends Column<Values>>(column: Name, value: NoInfer<ValueOf<Values, Name>>): Self;
  <Name extends Column<Values>>(
    column: Name,
    operator: Operator | 'like' | 'not like',
    value: NoInfer<ValueOf<Values, Name>>,
  ): Self;
  (filter: Attributes<Values> | ((group: Self) => AnyBuilder)): Self;
}

export interface AnyBuilder {
  readonly [QUERY]: QueryState;
}

/** The clauses of a query. Each method returns a new builder and leaves this one as it was. */
export class QueryBuilder<Values> {
  readonly [QUERY]: QueryState;

  /**
   * Keeps the rows that pass a comparison, an object of values, or a group of conditions.
   *
   * @example
   * query.where('status', 'open').where('votes', '>', 3);
   * query.where({ status: 'open' }).where((q) => q.whereNull('due_at').orWhere('votes', 0));
   */
  declare readonly where: Where<this, Values>;
  /** Like `where`, joined by OR. It cannot escape the condition of a relation or a scope. */
  declare readonly orWhere: Where<this, Values>;
  /** Like `where`, negated. */
  declare readonly whereNot: Where<this, Values>;

  static {
    Object.assign(QueryBuilder.prototype, {
      where(this: AnyBuilder, ...args: unknown[]) {
        return addCondition(this, conditionFrom(this, args));
      },
      orWhere(this: AnyBuilder, ...args: unknown[]) {
        return addCondition(this, conditionFrom(this, args), true);
      },
      whereNot(this: AnyBuilder, ...args: unknown[]) {
        const condition = conditionFrom(this, args);
        return addCondition(this, condition && not(condition));
      },
    });
  }

  constructor(state: QueryState) {
    this[QUERY] = state;
  }

  #term(name: string) {
    return termOf(this[QUERY], name);
  }

  #set(changes: Partial<QueryState>): this {
    return derive<AnyBuilder>(this, changes) as this;
  }

  /** An empty list matches nothing. */
  whereIn<Name extends Column<Values>>(
    column: Name,
    values: Iterable<NoInfer<ValueOf<Values, Name>>> & object,
  ): this {
    return addCondition(this, among(this.#term(column), values));
  }

  /** An empty list matches everything. */
  whereNotIn<Name extends Column<Values>>(
    column: Name,
    values: Iterable<NoInfer<ValueOf<Values, Name>>> & object,
  ): this {
    return addCondition(this, not(among(this.#term(column), values)));
  }

  /** Keeps the rows where the column is null. */
  whereNull(column: Column<Values>): this {
    return addCondition(this, isNull(this.#term(column)));
  }

  /** Keeps the rows where the column is not null. */
  whereNotNull(column: Column<Values>): this {
    return addCondition(this, not(isNull(this.#term(column))));
  }

  /** Both ends count. */
  whereBetween<Name extends Column<Values>>(
    column: Name,
    range: NoInfer<readonly [ValueOf<Values, Name>, ValueOf<Values, Name>]>,
  ): this {
    return addCondition(this, between(this.#term(column), range));
  }

  /** Compares by UTC day, given as a `Date` or `'YYYY-MM-DD'`. */
  whereDate(
    column: keyof Values & string,
    ...test: [day: Date | string] | [Operator, Date | string]
  ): this {
    return addCondition(this, onDate(this.#term(column), ...withOperator(test)));
  }

  /** Compares two columns of one type: `whereColumn('updated_at', '>', 'created_at')`. */
  whereColumn(
    column: keyof Values & string,
    ...test: [other: keyof Values & string] | [Operator, keyof Values & string]
  ): this {
    const [operator, other] = withOperator(test);
    const state = this[QUERY];
    const [left, right] = [orderedTerm(state, column), orderedTerm(state, other as string)];
    const [leftKind, rightKind] = [left, right].map(({ name, type }) =>
      type === 'integer' ? 'float' : type + (state.definition.find(name)?.column.scale ?? ''),
    );
    if (leftKind !== rightKind || left.type === 'json') {
      invalidQuery(`"${column}" and "${other}" must be columns of one type to be compared.`);
    }
    const op = comparison(operator);
    return addCondition(this, {
      kind: 'compare-columns',
      left: left.expression,
      op,
      right: right.expression,
    });
  }

  /** `%` and `_` are wildcards, and a backslash escapes. For typed text use `whereContains`. */
  whereLike(column: Column<Values>, pattern: string): this {
    return addCondition(this, like(this.#term(column), pattern));
  }

  /** Holds these very characters, in any case. */
  whereContains(column: Column<Values>, text: string): this {
    return addCondition(this, contains(this.#term(column), text));
  }

  /**
   * Keeps the rows whose JSON holds `value`: an item of an array, or some of an object's keys.
   *
   * @example
   * query.whereJsonContains('meta->tags', 'urgent');
   */
  whereJsonContains(column: Column<Values>, value: unknown): this {
    return addCondition(this, jsonContains(this.#term(column), value));
  }

  /** Full-text search of the model's `search` columns, best match first. Blank text keeps all rows. */
  search(text: string): this {
    const { definition, search = '' } = this[QUERY];
    if (!definition.data.search.length) {
      invalidQuery(`Give "${definition.table}" the option search: ['column'] to search it.`);
    }
    if (typeof defined(text, 'search') !== 'string') invalidQuery('search() takes a string.');
    const words = `${search} ${text.split(UNSTORABLE_TEXT).join(' ')}`.trim();
    return this.#set({ search: words || undefined });
  }

  /** Applies `then` if `value`, or what that function gives, is truthy, and else `otherwise`. */
  when<Value>(
    value: Value | ((query: this) => Value),
    then: (query: this, value: NonNullable<Value>) => this,
    otherwise?: (query: this) => this,
  ): this {
    const given = value instanceof Function ? value(this) : value;
    return given || otherwise ? (applied(given ? then : otherwise, this, given) as this) : this;
  }

  /** Nulls come first, text is in code point order, and the id breaks ties. */
  orderBy(column: Column<Values>, direction: Direction = 'asc'): this {
    if (direction !== 'asc' && direction !== 'desc') invalidQuery('A direction is asc or desc.');
    const by = orderedTerm(resultState(this[QUERY]), column).expression;
    return this.#set({
      orderBy: [...this[QUERY].orderBy, { by, descending: direction === 'desc' }],
    });
  }

  /** Like `orderBy`, highest first. */
  orderByDesc(column: Column<Values>): this {
    return this.orderBy(column, 'desc');
  }

  /** Newest first: by creation time, or by id in a model without one. */
  latest(column?: Column<Values>): this {
    return this.orderBy(column ?? this.#age(), 'desc');
  }

  /** Oldest first: the reverse of `latest`. */
  oldest(column?: Column<Values>): this {
    return this.orderBy(column ?? this.#age());
  }

  #age(): Column<Values> {
    return (this[QUERY].definition.data.createdAt ?? 'id') as Column<Values>;
  }

  /** Gives at most this many rows. */
  limit(count: number): this {
    return this.#set({ limit: wholeNumber(count, 'limit') });
  }

  /** Skips this many rows. */
  offset(count: number): this {
    return this.#set({ offset: wholeNumber(count, 'offset') });
  }

  /** Leaves out repeated rows of a `select`. */
  distinct(): this {
    return this.#set({ distinct: true });
  }

  /** Gives one row for each value of these columns. Name the aggregates in `select`. */
  groupBy(...columns: Column<Values>[]): this {
    const added = columns.map((name) => orderedTerm(this[QUERY], name).expression);
    return this.#set({ groupBy: [...(this[QUERY].groupBy ?? []), ...added] });
  }

  /** Filters groups, by a grouped column or by an aggregate that `select` has named. */
  having<Name extends Column<Values>>(
    column: Name,
    ...test: NoInfer<[ValueOf<Values, Name>] | [Operator, ValueOf<Values, Name>]>
  ): this {
    const condition = compare(termOf(resultState(this[QUERY]), column), ...withOperator(test));
    return this.#set({ having: [...(this[QUERY].having ?? []), condition] });
  }
}

/** `where` for library code, which knows a column's name only at run time. The name is checked then. */
export function whereNamed<B extends AnyBuilder>(builder: B, ...args: unknown[]): B {
  return addCondition(builder, conditionFrom(builder, args));
}

/** `[value]` means `['=', value]`. The length decides, so an undefined value is never an operator. */
export function withOperator(test: readonly unknown[]): [operator: unknown, value: unknown] {
  return test.length > 1 ? [test[0], test[1]] : ['=', test[0]];
}

export function wholeNumber(value: number, name: string, least = 0): number {
  return Number.isSafeInteger(value) && value >= least
    ? value
    : invalidQuery(
        `The ${name} must be a whole number from ${least}, not the ${typeof value} ${String(value)}.`,
      );
}

/** Runs a query callback and checks its result, since one that forgets to return drops its filter. */
export function applied(callback: unknown, ...args: unknown[]): AnyBuilder {
  const result = typeof callback === 'function' && nested(() => callback(...args));
  return result instanceof QueryBuilder
    ? result
    : invalidQuery('A query callback must return the query: builders are never changed in place.');
}

/** Null for a filter with nothing in it. */
function conditionFrom(
  builder: AnyBuilder,
  [filter, ...test]: readonly unknown[],
): Condition | null {
  const state = builder[QUERY];
  if (typeof filter === 'string') return compare(termOf(state, filter), ...withOperator(test));
  let conditions: readonly Condition[];
  if (typeof filter === 'function') {
    const group = applied(filter, derive(builder, { guards: [], groups: [] }))[QUERY];
    // These would be dropped, and the group would match more rows than it says.
    for (const clause of ['search', 'having', 'limit', 'offset', 'trashed'] as 'limit'[]) {
      if (group[clause] !== state[clause]) invalidQuery(`Put "${clause}" outside of the group.`);
    }
    conditions = conditionsOf(group);
  } else if (isPlainObject(defined(filter, 'where'))) {
    conditions = Object.entries(filter as object).map(([name, value]) => {
      const term = termOf(state, name);
      return Array.isArray(value) ? among(term, value) : compare(term, '=', value);
    });
  } else {
    invalidQuery('A filter is a column and a value, an object of values, or a function.');
  }
  return conditions.length ? allOf(conditions) : null;
}
