import type { Model } from '../model/model.js';
import type { Fields, Filters, Flat } from '../model/model-types.js';
import type { AnyBuilder } from '../query/query-builder.js';
import type { Column, Names } from '../query/query-types.js';
import type { Target, WithLoaded } from '../relations/relation-types.js';
import type { ModelQuery } from './model-query.js';

/** What a query gives: the plain rows `Picked` after `select()`, and else models. */
export type Item<T, P extends string, Extras, Picked> = [Picked] extends [never]
  ? WithLoaded<T, P> & Extras
  : Picked;

/** What a column reads as. A JSON path may hold anything. */
export type ValueAt<Values, Name> = Name extends keyof Values ? Values[Name] : unknown;

/** One aggregate in `select()`, such as `{ sum: 'votes' }` or `{ count: '*' }`. */
export type Aggregate<Values> =
  | { readonly count: '*' | (keyof Values & string) }
  | { readonly sum: keyof Values & string }
  | { readonly avg: keyof Values & string }
  | { readonly min: keyof Values & string }
  | { readonly max: keyof Values & string };

export type Selector<Values> =
  Column<Values> | Readonly<Record<string, Column<Values> | Aggregate<Values>>>;

/** The arguments of `select()`, each checked against the columns. */
export type Selectors<Values, List extends readonly unknown[]> = {
  [At in keyof List]: List[At] extends Selector<Values>
    ? List[At]
    : List[At] extends string
      ? Names<Values>['column']
      : Selector<Values>;
};

/** `{ sum: 'votes' }` → `number`, and `'title'` → `string` */
type SelectedValue<Values, What> = What extends string
  ? ValueAt<Values, What>
  : What extends { sum: infer Name }
    ? NonNullable<ValueAt<Values, Name>>
    : What extends { min: infer Name } | { max: infer Name }
      ? ValueAt<Values, Name> | null
      : What extends { avg: unknown }
        ? number | null
        : number;

/** `['status', { total: { sum: 'votes' } }]` → `{ status: 'open' | 'done'; total: number }` */
export type Selected<Values, List> = List extends readonly [infer First, ...infer Rest]
  ? Flat<
      (First extends string
        ? { [Name in First]: ValueAt<Values, Name> }
        : { -readonly [Name in keyof First]: SelectedValue<Values, First[Name]> }) &
        Selected<Values, Rest>
    >
  : unknown;

/** `'tasks as open'` → `'tasks'` */
export type Unaliased<Name> = Name extends `${infer Relation} as ${string}` ? Relation : Name;

/** `<'tasks', 'count'>` → `'tasks_count'`, and `<'tasks as open', 'count'>` → `'open'` */
export type Alias<
  Name extends string,
  Suffix extends string,
> = Name extends `${string} as ${infer Given}` ? Given : `${Name}_${Suffix}`;

/** `<Project, 'tasks'>` → `Fields<Task>` */
export type RelatedFields<T, Name> =
  Target<T, Unaliased<Name>> extends infer R extends Model ? Fields<R> : never;

export type Scopes<T extends Model> = T['$types']['scopes'];

export type ScopeParameters<Scope> = Scope extends (
  query: never,
  ...parameters: infer Rest
) => unknown
  ? Rest
  : never;

export type Readable<T extends Model, Extras> = Fields<T> & Extras;

export type Comparable<T extends Model, Extras> = Filters<T> & Extras;

/** A reusable filter: a function of a query, or an object with such an `apply`. */
export type Criterion<T extends Model> =
  ((query: ModelQuery<T>) => AnyBuilder) | { apply(query: ModelQuery<T>): AnyBuilder };
