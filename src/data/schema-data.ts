/**
 * One stored value, in the single form that the query tree, the outbox and the wire all use.
 * {@link ColumnType} says what each kind of column puts in it.
 */
export type Cell = string | number | null;

/** Cells by position. A whole row follows `TableData.columns`, so its first cell is the id. */
export type Row = readonly Cell[];

/** Cells by column name. */
export type Cells = Readonly<Record<string, Cell>>;

/**
 * | Type        | Cell                                              | SQLite  | PostgreSQL       |
 * |-------------|---------------------------------------------------|---------|------------------|
 * | `text`      | a string with no NUL and no lone surrogate        | TEXT    | text             |
 * | `integer`   | a safe integer                                    | INTEGER | bigint           |
 * | `float`     | a finite number                                   | REAL    | double precision |
 * | `boolean`   | 0 or 1                                            | INTEGER | boolean          |
 * | `bigint`    | the digits of a signed 64-bit integer, as text    | INTEGER | bigint           |
 * | `decimal`   | the same, counting 10^-scale units: 1.50 is '150' | INTEGER | numeric          |
 * | `bytes`     | lower-case hex                                    | BLOB    | bytea            |
 * | `datetime`  | milliseconds since 1970, in the years 1 to 9999   | INTEGER | timestamptz      |
 * | `date`      | 'YYYY-MM-DD'                                      | TEXT    | date             |
 * | `json`      | JSON text, kept to the letter                     | TEXT    | json             |
 * | `encrypted` | ciphertext, as text                               | TEXT    | text             |
 */
export type ColumnType =
  | 'text'
  | 'integer'
  | 'float'
  | 'boolean'
  | 'bigint'
  | 'decimal'
  | 'bytes'
  | 'datetime'
  | 'date'
  | 'json'
  | 'encrypted';

/** What happens to a row when the row that it refers to is deleted. */
export type OnDelete = 'cascade' | 'set null' | 'restrict';

export interface ColumnData {
  readonly name: string;
  readonly type: ColumnType;
  readonly nullable: boolean;
  /** Digits after the point of a `decimal`. */
  readonly scale?: number;
  /**
   * Fills rows that predate the column, and inserts that leave it out. A default may be computed
   * anew on every start, so it is no part of a schema's identity.
   */
  readonly default?: Cell;
  /** The parent is not required to exist on a device, where it may be unreadable or on its way. */
  readonly references?: { readonly table: string; readonly onDelete?: OnDelete };
  /**
   * `writes`: clients read the column and only the server changes it. `only`: its values never
   * leave the server, and a client's copy of the column holds the default or null.
   */
  readonly server?: 'writes' | 'only';
}

/** A parent whose `updatedAt` is set whenever a row that refers to it is written. */
export interface Touch {
  /** The child's column that holds the parent's id. */
  readonly column: string;
  readonly table: string;
  /** For one target of a `morphTo`: the child's column that must hold this type. */
  readonly morph?: { readonly column: string; readonly type: string };
}

export interface TableData {
  readonly name: string;
  /** The first is always `id`, the text primary key. Timestamp columns are listed too. */
  readonly columns: readonly ColumnData[];
  /** Includes those implied by references and morph pairs. */
  readonly indexes: readonly (readonly string[])[];
  readonly unique: readonly (readonly string[])[];
  /** The columns that full-text search covers. */
  readonly search: readonly string[];
  /** The text columns whose `text-key` has an index. Absent if there are none. */
  readonly textIndexes?: readonly string[];
  /** The immutable columns that the id derives from; empty for ordinary ids. */
  readonly identity: readonly string[];
  /** Polymorphic references. The column `${name}_type` names the parent, `${name}_id` its row. */
  readonly morphs: readonly string[];
  /** Absent if there are none. */
  readonly touches?: readonly Touch[];
  readonly createdAt?: string;
  readonly updatedAt?: string;
  readonly deletedAt?: string;
  /** False for a table that stays where it is written. */
  readonly sync: boolean;
  /** Holdfast's own table. It may gain columns and indexes without the app's version rising. */
  readonly internal?: boolean;
}

/** A change that cannot be inferred. Names are those in force when the step runs. */
export type MigrationStep =
  | { readonly kind: 'rename-table'; readonly from: string; readonly to: string }
  | { readonly kind: 'drop-table'; readonly table: string }
  | {
      readonly kind: 'rename-column';
      readonly table: string;
      readonly from: string;
      readonly to: string;
    }
  | { readonly kind: 'drop-column'; readonly table: string; readonly column: string }
  | {
      /**
       * Replaces listed cells and keeps the others. Mapping `null` makes a nullable column
       * required, or fills a new required one.
       */
      readonly kind: 'map-values';
      readonly table: string;
      readonly column: string;
      readonly pairs: readonly (readonly [from: Cell, to: Cell])[];
    }
  | {
      /**
       * Computes each new value from the old one, which the SQL expression calls `value`. It sees
       * no other column, so it can rewrite a pending edit too. The column's type may change.
       */
      readonly kind: 'convert-values';
      readonly table: string;
      readonly column: string;
      readonly sqlite: string;
      readonly postgres: string;
    };

/** An app's schema as plain data: all that a worker or a store knows of the models. */
export interface SchemaData {
  readonly version: number;
  readonly tables: readonly TableData[];
  /** The steps that lead to each version, oldest first. Purely additive versions are absent. */
  readonly migrations: readonly {
    readonly version: number;
    readonly steps: readonly MigrationStep[];
  }[];
}
