import type { ColumnExpression, Condition, RawValue } from '../../data/query-tree.js';
import { calendarCondition, inMonth, inYear, onDate } from './calendar-conditions.js';
import {
  among,
  between,
  comparison,
  contains,
  isNull,
  jsonContains,
  like,
  withOperator,
} from './conditions.js';
import { refuseExtraArguments } from './extra-arguments.js';
import { addCondition, allOf, derive, not, QUERY, type QueryState } from './query-state.js';
import type { ListQuery, Names, Operator, ValueOf } from './query-types.js';
import { rawFragment } from './raw-fragment.js';
import { areComparable, invalidQuery, orderedTerm, readable, termOf } from './terms.js';

type Builder = Pick<ColumnFilters<unknown>, typeof QUERY>;

const OR_ADVICE = 'Use its or… or …Not… form, such as orWhereIn() or whereNotIn().';

/**
 * The `where…` methods that each test a column in one way. A method that is added here gets its
 * `orWhere…` form by itself, and needs only a declaration of it. That repeats the signature, because
 * TypeScript 5.9 cannot resolve `this['whereIn']` on a relation that has a query class.
 */
export class ColumnFilters<Values> {
  readonly [QUERY]: QueryState;

  /** Like `whereIn`, joined by OR. */
  declare readonly orWhereIn: <Name extends Names<Values>['column']>(
    column: Name,
    values:
      | (Iterable<NoInfer<ValueOf<Values, Name>>> & object)
      | NoInfer<ListQuery<ValueOf<Values, Name>>>,
  ) => this;
  /** Like `whereNotIn`, joined by OR. */
  declare readonly orWhereNotIn: <Name extends Names<Values>['column']>(
    column: Name,
    values:
      | (Iterable<NoInfer<ValueOf<Values, Name>>> & object)
      | NoInfer<ListQuery<ValueOf<Values, Name>>>,
  ) => this;
  /** Like `whereNull`, joined by OR. */
  declare readonly orWhereNull: (column: Names<Values>['column']) => this;
  /** Like `whereNotNull`, joined by OR. */
  declare readonly orWhereNotNull: (column: Names<Values>['column']) => this;
  /** Like `whereBetween`, joined by OR. */
  declare readonly orWhereBetween: <Name extends Names<Values>['column']>(
    column: Name,
    range: NoInfer<readonly [ValueOf<Values, Name>, ValueOf<Values, Name>]>,
  ) => this;
  /** Like `whereNotBetween`, joined by OR. */
  declare readonly orWhereNotBetween: <Name extends Names<Values>['column']>(
    column: Name,
    range: NoInfer<readonly [ValueOf<Values, Name>, ValueOf<Values, Name>]>,
  ) => this;
  /** Like `whereDate`, joined by OR. */
  declare readonly orWhereDate: (
    column: keyof Values & string,
    ...test: [day: Date | string] | [Operator, Date | string]
  ) => this;
  /** Like `whereYear`, joined by OR. */
  declare readonly orWhereYear: (
    column: keyof Values & string,
    ...test: [year: number] | [Operator, number]
  ) => this;
  /** Like `whereMonth`, joined by OR. */
  declare readonly orWhereMonth: (
    column: keyof Values & string,
    ...test: [month: number] | [Operator, number]
  ) => this;
  /** Like `whereColumn`, joined by OR. */
  declare readonly orWhereColumn: (
    column: keyof Values & string,
    ...test: [other: keyof Values & string] | [Operator, keyof Values & string]
  ) => this;
  /** Like `whereLike`, joined by OR. */
  declare readonly orWhereLike: (column: Names<Values>['column'], pattern: string) => this;
  /** Like `whereContains`, joined by OR. */
  declare readonly orWhereContains: (column: Names<Values>['column'], text: string) => this;
  /** Like `whereJsonContains`, joined by OR. */
  declare readonly orWhereJsonContains: (column: Names<Values>['column'], value: unknown) => this;
  /** Like `whereRaw`, joined by OR. */
  declare readonly orWhereRaw: (strings: TemplateStringsArray, ...values: RawValue[]) => this;

  static {
    // biome-ignore lint/complexity/noThisInStatic: TypeScript 7 emits the class's name here as an alias that is not yet set.
    const { prototype } = this;
    refuseExtraArguments(prototype, {
      whereIn: [2, OR_ADVICE],
      whereNotIn: [2, OR_ADVICE],
      whereNull: [1, OR_ADVICE],
      whereNotNull: [1, OR_ADVICE],
      whereBetween: [2, `The range is [low, high]. ${OR_ADVICE}`],
      whereNotBetween: [2, `The range is [low, high]. ${OR_ADVICE}`],
      whereLike: [2, 'It ignores the case of A to Z. To mind it, use whereRaw.'],
      whereContains: [2, OR_ADVICE],
      whereJsonContains: [2, OR_ADVICE],
    });
    for (const name of Object.getOwnPropertyNames(prototype)) {
      if (!name.startsWith('where')) continue;
      Reflect.set(prototype, `orW${name.slice(1)}`, function (this: Builder, ...args: unknown[]) {
        const blank = derive(this, { groups: [] });
        const alone: Builder = Reflect.get(blank, name).apply(blank, args);
        return addCondition(this, allOf(alone[QUERY].groups.flat()), true);
      });
    }
  }

  constructor(state: QueryState) {
    this[QUERY] = state;
  }

  #term(name: string) {
    return termOf(this[QUERY], name);
  }

  #among(name: string, list: object): Condition {
    const state = this[QUERY];
    const term = this.#term(name);
    if (!(list instanceof ColumnFilters) || !state.across) return among(term, list);
    const [query, listed] = state.across.list(state, list);
    const { path, as } = term.expression as ColumnExpression;
    // A place in JSON is read as the list's type, if JSON has that type.
    const fits = path
      ? !as && !term.holds && /^(text|integer|float|boolean)$/.test(listed.type)
      : areComparable(term, readable(listed));
    if (!fits) invalidQuery(`"${name}" and "${listed.name}" must be of one type to be compared.`);
    return { kind: 'in-query', left: term.expression, query, skipNulls: listed.nullable };
  }

  /**
   * An empty list matches nothing. A query stands for the column that it selects, or for its ids.
   *
   * @example
   * query.whereIn('project_id', db.projects.query().where('name', 'like', 'A%'));
   */
  whereIn<Name extends Names<Values>['column']>(
    column: Name,
    values:
      | (Iterable<NoInfer<ValueOf<Values, Name>>> & object)
      | NoInfer<ListQuery<ValueOf<Values, Name>>>,
  ): this {
    return addCondition(this, this.#among(column, values));
  }

  /** The opposite of `whereIn`. An empty list matches everything. */
  whereNotIn<Name extends Names<Values>['column']>(
    column: Name,
    values:
      | (Iterable<NoInfer<ValueOf<Values, Name>>> & object)
      | NoInfer<ListQuery<ValueOf<Values, Name>>>,
  ): this {
    return addCondition(this, not(this.#among(column, values)));
  }

  /** Keeps the rows where the column is null. */
  whereNull(column: Names<Values>['column']): this {
    return addCondition(this, isNull(this.#term(column)));
  }

  /** Keeps the rows where the column is not null. */
  whereNotNull(column: Names<Values>['column']): this {
    return addCondition(this, not(isNull(this.#term(column))));
  }

  /** Both ends count. */
  whereBetween<Name extends Names<Values>['column']>(
    column: Name,
    range: NoInfer<readonly [ValueOf<Values, Name>, ValueOf<Values, Name>]>,
  ): this {
    return addCondition(this, between(this.#term(column), range));
  }

  /** Keeps the rows below or above the range. */
  whereNotBetween<Name extends Names<Values>['column']>(
    column: Name,
    range: NoInfer<readonly [ValueOf<Values, Name>, ValueOf<Values, Name>]>,
  ): this {
    return addCondition(this, not(between(this.#term(column), range)));
  }

  /** Compares by day, given as a `Date` or `'YYYY-MM-DD'`. Days are UTC's, or those of `inTimeZone`. */
  whereDate(
    column: keyof Values & string,
    ...test: [day: Date | string] | [Operator, Date | string]
  ): this {
    return addCondition(this, calendarCondition(onDate, this[QUERY], column, withOperator(test)));
  }

  /** Like `whereDate`, by year. */
  whereYear(column: keyof Values & string, ...test: [year: number] | [Operator, number]): this {
    return addCondition(this, calendarCondition(inYear, this[QUERY], column, withOperator(test)));
  }

  /** Like `whereDate`, by the month of any year. January is 1. */
  whereMonth(column: keyof Values & string, ...test: [month: number] | [Operator, number]): this {
    return addCondition(this, calendarCondition(inMonth, this[QUERY], column, withOperator(test)));
  }

  /** Compares two columns of one type: `whereColumn('updated_at', '>', 'created_at')`. */
  whereColumn(
    column: keyof Values & string,
    ...test: [other: keyof Values & string] | [Operator, keyof Values & string]
  ): this {
    const [operator, other] = withOperator(test);
    const state = this[QUERY];
    const [left, right] = [orderedTerm(state, column), orderedTerm(state, other as string)];
    if (!areComparable(left, right)) {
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
  whereLike(column: Names<Values>['column'], pattern: string): this {
    return addCondition(this, like(this.#term(column), pattern));
  }

  /** Holds these very characters, in any case. */
  whereContains(column: Names<Values>['column'], text: string): this {
    return addCondition(this, contains(this.#term(column), text));
  }

  /**
   * Keeps the rows whose JSON holds `value`: an item of an array, or some of an object's keys.
   *
   * @example
   * query.whereJsonContains('meta->tags', 'urgent');
   */
  whereJsonContains(column: Names<Values>['column'], value: unknown): this {
    return addCondition(this, jsonContains(this.#term(column), value));
  }

  /**
   * Keeps the rows for which SQL holds. Each interpolated value is bound.
   *
   * @example
   * query.whereRaw`length(title) > ${least}`;
   */
  whereRaw(strings: TemplateStringsArray, ...values: RawValue[]): this {
    return addCondition(this, rawFragment('whereRaw', strings, values));
  }
}
