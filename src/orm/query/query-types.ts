export type Operator = '=' | '!=' | '<>' | '<' | '<=' | '>' | '>=';

export type Direction = 'asc' | 'desc';

type Scalar = string | number | boolean | bigint | Date | Uint8Array | null;

/** `{ title: string; meta: { tags: string[] } }` → `'meta'` */
export type JsonColumn<Values> = {
  [Name in keyof Values & string]: [Values[Name]] extends [Scalar] ? never : Name;
}[keyof Values & string];

/** `{ title: string; meta: { tags: string[] } }` → `'title' | 'meta' | 'meta->…'` */
export type Column<Values> = (keyof Values & string) | `${JsonColumn<Values>}->${string}`;

/** What a column is compared with: its own type, or for a JSON path any single value. */
export type ValueOf<Values, Name> = Name extends keyof Values ? Values[Name] : Scalar;

/** Equalities that must all hold. A list stands for any of its items. */
export type Attributes<Values> = {
  readonly [Name in keyof Values]?: Values[Name] | readonly Values[Name][];
};
