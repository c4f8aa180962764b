import type { Handle } from '../../services/database/handle.js';

/** A validation rule over a whole row. It runs when one of its fields is written. */
export type Rule = {
  /** Its message goes under the first. */
  readonly fields: readonly string[];
  readonly message: string;
} & (
  | { readonly kind: 'exists'; readonly table?: string | undefined }
  | { readonly kind: 'unique' }
  | { readonly kind: 'check'; readonly test: (values: never) => boolean }
  | { readonly kind: 'query'; readonly test: (values: never, db: Handle) => Promise<boolean> }
);

/** What a model's `rules` option builds its rules with. */
export interface RuleMakers<Values> {
  /** The field names a row of the table that it refers to, or of `table`. Null passes. */
  exists(field: keyof Values & string, options?: { table?: string; message?: string }): Rule;
  /** No other row has these values, trashed rows aside. Null passes. */
  unique(
    fields: (keyof Values & string) | (keyof Values & string)[],
    options?: { message?: string },
  ): Rule;
  /** A rule across fields. The model's `input` schema applies it too. */
  check<Name extends keyof Values & string>(
    fields: readonly Name[],
    test: (values: Pick<Values, Name>) => boolean,
    message: string,
  ): Rule;
  /** A rule that asks the database, through the write's own transaction. */
  query<Name extends keyof Values & string>(
    fields: readonly Name[],
    test: (values: Pick<Values, Name> & { id: string }, db: Handle) => Promise<boolean>,
    message: string,
  ): Rule;
}

export const ruleMakers: RuleMakers<Record<string, unknown>> = {
  exists: (field, { table, message = 'does not exist' } = {}) => ({
    kind: 'exists',
    fields: [field],
    table,
    message,
  }),
  unique: (fields, { message = 'is already taken' } = {}) => ({
    kind: 'unique',
    fields: [fields].flat(),
    message,
  }),
  check: (fields, test, message) => ({ kind: 'check', fields, test, message }),
  query: (fields, test, message) => ({ kind: 'query', fields, test, message }),
};
