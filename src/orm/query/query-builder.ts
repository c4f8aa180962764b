import type { Condition, RawValue } from '../../data/query-tree.js';
import { isPlainObject } from '../schema/json-cast.js';
import { UNSTORABLE_TEXT } from '../schema/storable.js';
import { clockOf, zonedClauses } from './calendar-conditions.js';
import { ColumnFilters } from './column-filters.js';
import { among, compare, defined, withOperator } from './conditions.js';
import { refuseExtraArguments } from './extra-arguments.js';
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
import type {
  Attributes,
  Column,
  Direction,
  LikeOperator,
  ListedCondition,
  Names,
  Operator,
  ValueOf,
} from './query-types.js';
import { rawFragment } from './raw-fragment.js';
import { invalidQuery, orderedTerm, resultState, termOf } from './terms.js';
import { lastAsText } from './text-order.js';

/** The forms of `where`. `Self` is the builder, and `Values` what its columns are compared with. */
export interface Where<Self, Values, Joiner extends unknown[] = []> {
  <Name extends Names<Values>['column']>(column: Name, value: NoInfer<ValueOf<Values, Name>>): Self;
  <Name extends Names<Values>['column']>(
    column: Name,
    operator: Operator | LikeOperator,
    value: NoInfer<ValueOf<Values, Name>>,
    ...joiner: Joiner
  ): Self;
  (
    filter: Attributes<Values> | readonly ListedCondition<Values>[] | ((group: Self) => AnyBuilder),
  ): Self;
}

export interface AnyBuilder {
  readonly [QUERY]: QueryState;
}

/** The clauses of a query. Each method returns a new builder and leaves this one as it was. */
export class QueryBuilder<Values> extends ColumnFilters<Values> {
  /**
   * Keeps the rows that pass a comparison, an object of values, or a list or group of conditions.
   *
   * @example
   * query.where('status', 'open').where('votes', '>', 3);
   * query.where({ status: 'open' }).where((q) => q.whereNull('due_at').orWhere('votes', 0));
   */
  declare readonly where: Where<this, Values, [joiner?: 'and' | 'or']>;
  /** Like `where`, joined by OR. It cannot escape the condition of a relation or a scope. */
  declare readonly orWhere: Where<this, Values>;
  /** Like `where`, negated. */
  declare readonly whereNot: Where<this, Values>;

  /** Like `whereNot`, joined by OR. */
  declare readonly orWhereNot: Where<this, Values>;

  static {
    const negated = (builder: AnyBuilder, args: unknown[]) => {
      const condition = conditionFrom(builder, args);
      return condition && not(condition);
    };
    Object.assign(QueryBuilder.prototype, {
      where(this: AnyBuilder, ...args: unknown[]) {
        const joiner = args.length === 4 && /^(and|or)$/i.exec(String(args[3]))?.[0];
        if (!joiner) return addCondition(this, conditionFrom(this, args));
        return addCondition(this, conditionFrom(this, args.slice(0, 3)), /or/i.test(joiner));
      },
      orWhere(this: AnyBuilder, ...args: unknown[]) {
        return addCondition(this, conditionFrom(this, args), true);
      },
      whereNot(this: AnyBuilder, ...args: unknown[]) {
        return addCondition(this, negated(this, args));
      },
      orWhereNot(this: AnyBuilder, ...args: unknown[]) {
        return addCondition(this, negated(this, args), true);
      },
    });
    refuseExtraArguments(QueryBuilder.prototype, {
      search: [1, "The model's search option names the columns."],
      when: [3],
      inTimeZone: [1],
      orderBy: [2],
      orderByText: [2],
      orderByDesc: [1],
      latest: [1],
      oldest: [1],
      limit: [1, 'Use offset() to skip rows.'],
      offset: [1, 'Use limit() to bound the rows.'],
      distinct: [0, 'Use select(column).distinct().'],
    });
  }

  #set(changes: Partial<QueryState>): this {
    return derive<AnyBuilder>(this, changes) as this;
  }

  /**
   * Sets the zone whose days `whereDate`, `whereYear` and `whereMonth` mean. It is UTC by default.
   *
   * @example
   * query.inTimeZone('Europe/Berlin').whereDate('due_at', '2030-01-31');
   */
  inTimeZone(zone: string): this {
    const clock = clockOf(zone);
    return this.#set({ ...zonedClauses({ ...this[QUERY], clock }), clock });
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
  orderBy(column: Names<Values>['column'], direction: Direction = 'asc'): this {
    const by = orderedTerm(resultState(this[QUERY]), column).expression;
    return this.#set({
      orderBy: [...this[QUERY].orderBy, { by, descending: isDescending(direction) }],
    });
  }

  /**
   * Sorts by SQL, in which each interpolated value is bound.
   *
   * @example
   * query.orderByRaw`abs(votes - ${target}), length(title) desc`;
   */
  orderByRaw(strings: TemplateStringsArray, ...values: RawValue[]): this {
    const by = rawFragment('orderByRaw', strings, values);
    return this.#set({ orderBy: [...this[QUERY].orderBy, { by, descending: false }] });
  }

  /**
   * Orders text as people expect: case and accents aside, and `item 9` before `item 10`. List the
   * column in the model's `textIndexes` to read pages from an index.
   */
  orderByText(column: Column<Values>, direction: Direction = 'asc'): this {
    return this.#set({ orderBy: lastAsText(this.orderBy(column, direction)[QUERY], column) });
  }

  /** Like `orderBy`, highest first. */
  orderByDesc(column: Names<Values>['column']): this {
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
  groupBy(...columns: (Column<Values> | readonly Column<Values>[])[]): this {
    const names: readonly (string | readonly string[])[] = columns;
    const added = names.flat().map((name) => orderedTerm(this[QUERY], name).expression);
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

/** Reads a direction, in either case. */
export function isDescending(direction: Direction): boolean {
  const word = typeof direction === 'string' && direction.toLowerCase();
  return word === 'desc' || (word !== 'asc' && invalidQuery('A direction is asc or desc.'));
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
  if (test.some((extra) => extra !== undefined)) {
    invalidQuery('Only a column is followed by a value. To join a group by OR, use orWhere().');
  }
  let conditions: readonly Condition[];
  if (typeof filter === 'function') {
    const group = applied(filter, derive(builder, { guards: [], groups: [] }))[QUERY];
    // These would be dropped, and the group would match more rows than it says.
    for (const clause of ['search', 'having', 'limit', 'offset', 'trashed'] as 'limit'[]) {
      if (group[clause] !== state[clause]) invalidQuery(`Put "${clause}" outside of the group.`);
    }
    conditions = conditionsOf(group);
  } else if (Array.isArray(filter) && filter.every(Array.isArray)) {
    conditions = filter.map(([name, ...rest]) =>
      compare(termOf(state, name), ...withOperator(rest)),
    );
  } else if (isPlainObject(defined(filter, 'where'))) {
    conditions = Object.entries(filter as object).map(([name, value]) => {
      const term = termOf(state, name);
      return Array.isArray(value) ? among(term, value) : compare(term, '=', value);
    });
  } else {
    invalidQuery(
      'A filter is a column and a value, a list of those, an object of values, or a function.',
    );
  }
  return conditions.length ? allOf(conditions) : null;
}
