export type Operator = '=' | '!=' | '<>' | '<' | '<=' | '>' | '>=';

export type LikeOperator = 'like' | 'not like' | 'LIKE' | 'NOT LIKE';

export type Direction = 'asc' | 'desc' | 'ASC' | 'DESC';

type Scalar = string | number | boolean | bigint | Date | Uint8Array | null;

/** `{ title: string; meta: { tags: string[] } }` → `'meta'` */
export type JsonColumn<Values> = {
  [Name in keyof Values & string]: [Values[Name]] extends [Scalar] ? never : Name;
}[keyof Values & string];

/**
 * A parameter typed `Names<Values>['column']` is a `Column<Values>`. A compiler's message about it
 * lists the valid names, where it would otherwise print the name of the alias.
 */
export interface Names<Values> {
  readonly column: (keyof Values & string) | `${JsonColumn<Values>}->${string}`;
}

/** `{ title: string; meta: { tags: string[] } }` → `'title' | 'meta' | 'meta->…'` */
export type Column<Values> = Names<Values>['column'];

/** What a column is compared with: its own type, or for a JSON path any single value. */
export type ValueOf<Values, Name> = Name extends keyof Values ? Values[Name] : Scalar;

/** Equalities that must all hold. A list stands for any of its items. */
export type Attributes<Values> = {
  readonly [Name in keyof Values]?: Values[Name] | readonly Values[Name][];
};

/** One item of a list of conditions: `['status', 'open']` or `['votes', '>', 3]`. */
export type ListedCondition<Values, Name = Column<Values>> = Name extends unknown
  ?
      | readonly [Name, ValueOf<Values, Name>]
      | readonly [Name, Operator | LikeOperator, ValueOf<Values, Name>]
  : never;

/** A query that can stand for a list of `Value`: one that selects such a column, or models for their ids. */
export interface ListQuery<Value> {
  get(): Promise<
    readonly (
      | Readonly<Record<string, Value | null>>
      | (string extends Value ? { readonly $exists: boolean } : never)
    )[]
  >;
}
