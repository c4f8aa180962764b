import type { Cell, Cells, ColumnType, Row } from './schema-data.js';

export type JsonValueType = 'date' | 'bytes' | 'bigint' | 'decimal';

export interface ColumnExpression {
  readonly kind: 'column';
  readonly name: string;
  /** Absent: this select's table. `join`: its joined table. `outer`: the enclosing tree's table. */
  readonly from?: 'join' | 'outer';
  /**
   * A place inside a JSON column. Selected, it yields JSON text, or null where nothing or a JSON
   * null is there. Compared, it matches only a JSON value of the operand's own type.
   */
  readonly path?: readonly (string | number)[];
  /**
   * The type, which JSON lacks, that the place is compared and sorted as. The operand is then text:
   * an ISO time, hex, or digits.
   */
  readonly as?: JsonValueType;
}

export type AggregateFunction = 'count' | 'sum' | 'avg' | 'min' | 'max';

/**
 * `sum`, `min` and `max` yield a cell of their column's type, and `avg` a float in the cell's
 * units. Over no rows `count` and `sum` are zero and the others null.
 */
export interface AggregateExpression {
  readonly kind: 'aggregate';
  readonly fn: AggregateFunction;
  /** Absent only for a count of rows. */
  readonly of?: ColumnExpression;
}

/** SQL from a tagged template, with a bound value between each two `strings`. */
export interface RawFragment {
  readonly kind: 'raw';
  readonly strings: readonly string[];
  readonly values: readonly (readonly [ColumnType, Cell])[];
}

/** A text as `orderByText` sorts it: folded, with its numbers in a form that sorts by value. */
export interface TextKeyExpression {
  readonly kind: 'text-key';
  readonly of: Expression;
}

export type Expression =
  | ColumnExpression
  | TextKeyExpression
  | AggregateExpression
  /** The month and day, as 1231, of an instant on a clock `offset` milliseconds ahead of UTC. */
  | { readonly kind: 'month-day'; readonly of: ColumnExpression; readonly offset: number }
  /** The single cell that a correlated select yields. */
  | { readonly kind: 'subquery'; readonly query: SelectTree };

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';

/** A cell of the other side's type. Against a JSON path it is the JSON scalar itself. */
export type Operand = string | number | boolean;

/** Conditions follow SQL's three-valued logic. Text compares by code point on every backend. */
export type Condition =
  /** An empty `and` is true and an empty `or` is false. */
  | { readonly kind: 'and' | 'or'; readonly conditions: readonly Condition[] }
  | { readonly kind: 'not'; readonly condition: Condition }
  | {
      readonly kind: 'compare';
      readonly left: Expression;
      readonly op: Comparison;
      readonly value: Operand;
    }
  | {
      readonly kind: 'compare-columns';
      readonly left: Expression;
      readonly op: Comparison;
      readonly right: Expression;
    }
  /** The list may be of any length. An empty one is false, even against null. */
  | { readonly kind: 'in'; readonly left: Expression; readonly values: readonly Operand[] }
  | {
      readonly kind: 'in-query';
      readonly left: Expression;
      readonly query: SelectTree;
      /** Leaves out the nulls that `query` yields, one of which would keep this from being false. */
      readonly skipNulls?: boolean;
    }
  | RawFragment
  | { readonly kind: 'null'; readonly left: Expression }
  /** `%` and `_` are wildcards, a backslash escapes, and the case of ASCII letters is ignored. */
  | { readonly kind: 'like'; readonly left: Expression; readonly pattern: string }
  /** A literal substring, whatever its case in any alphabet. */
  | { readonly kind: 'contains'; readonly left: Expression; readonly text: string }
  /**
   * Containment of the JSON text `json`: an object holds the given keys with containing values, an
   * array holds each given element, a scalar is equal. An array on the left also contains a bare
   * element.
   */
  | { readonly kind: 'json-contains'; readonly left: ColumnExpression; readonly json: string }
  | { readonly kind: 'exists'; readonly query: SelectTree };

/** Nulls sort below every value. `rank` ascending puts the best match of `search` first. */
export interface Ordering {
  readonly by: Expression | RawFragment | { readonly kind: 'rank' };
  readonly descending: boolean;
}

export interface SelectTree {
  readonly table: string;
  /** An inner join where `join.table`.`column` equals this table's column `to`. */
  readonly join?: { readonly table: string; readonly column: string; readonly to: string };
  /** Absent: the whole row. */
  readonly select?: readonly Expression[];
  readonly distinct?: boolean;
  readonly where?: Condition;
  /**
   * Text as a person typed it. Every word must start a word of the table's search columns,
   * whatever the case and accents. Text with no word in it matches nothing.
   */
  readonly search?: string;
  readonly groupBy?: readonly Expression[];
  readonly having?: Condition;
  readonly orderBy?: readonly Ordering[];
  readonly limit?: number;
  readonly offset?: number;
  /** Applies `limit` and `offset` to each value of this column. Each group keeps its order. */
  readonly partitionBy?: ColumnExpression;
  /** Yields one cell instead: the number of rows, or this aggregate of their first cells. */
  readonly reduce?: AggregateFunction;
  /** Row locks, for a backend whose transactions overlap. The others ignore it. */
  readonly lock?: 'update' | 'skip-locked';
}

/** Counts the rows inserted, plus those that met a conflict when `update` is not empty. */
export interface InsertTree {
  readonly kind: 'insert';
  readonly table: string;
  /** The first is `id`. A column left out takes its default, or null. */
  readonly columns: readonly string[];
  readonly rows: readonly Row[];
  /**
   * A row that shares `keys` with a stored or an earlier one sets only the `update` columns of that
   * one, and the `touch` columns too if that changes anything. `keys` are `['id']` or a unique key.
   */
  readonly onConflict?: {
    readonly keys: readonly string[];
    readonly update: readonly string[];
    readonly touch?: readonly string[];
  };
}

/** Counts the rows matched, changed or not. */
export interface UpdateTree {
  readonly kind: 'update';
  readonly table: string;
  readonly where?: Condition;
  readonly set: Cells;
  /** Amounts to add, as cells. Null counts as zero. These alone sync as increments. */
  readonly increment?: Readonly<Record<string, NonNullable<Cell>>>;
  /** Set only in rows that the rest of the update changes. */
  readonly touch?: Cells;
  /** Columns to read back from each matched row. */
  readonly returning?: readonly string[];
}

/** Counts the rows matched, without those that `onDelete` rules then reach. */
export interface DeleteTree {
  readonly kind: 'delete';
  readonly table: string;
  readonly where?: Condition;
}

export type WriteTree = InsertTree | UpdateTree | DeleteTree;

export interface WriteResult {
  readonly count: number;
  /** Present when the tree asked for `returning`. */
  readonly rows?: readonly Row[];
}

/** A value as the database driver binds or returns it. Only an unsafe integer is a bigint. */
export type RawValue = string | number | bigint | boolean | Uint8Array | Date | null;

/** One SQL statement as a tagged template gives it: a bound value between each two `strings`. */
export interface RawSql {
  readonly strings: readonly string[];
  readonly values: readonly RawValue[];
  /** Refuses the statement with a `QueryError` if it would change anything. */
  readonly readOnly?: boolean;
}

export interface RawResult {
  readonly rows: Record<string, unknown>[];
  /** The tables that the statement read, or null where the backend cannot tell. */
  readonly tables: readonly string[] | null;
}

export interface CompiledSql {
  readonly sql: string;
  readonly bindings: readonly Cell[];
}

export interface Explanation extends CompiledSql {
  /** The backend's query plan, a line for each step. */
  readonly plan: readonly string[];
}
