import { ensure } from '../data/ensure.js';
import { QueryError } from '../data/errors.js';
import type { ColumnData, SchemaData, TableData } from '../data/schema-data.js';
import { quoteName } from './quote.js';

export interface CatalogColumn {
  readonly data: ColumnData;
  /** The column's place in a whole row. */
  readonly index: number;
  /** The quoted name. */
  readonly sql: string;
}

/** One table of a schema, with its quoted name and its columns indexed by name. */
export class CatalogTable {
  readonly data: TableData;
  /** The quoted name. */
  readonly sql: string;
  readonly columns: readonly CatalogColumn[];
  readonly #byName: ReadonlyMap<string, CatalogColumn>;

  constructor(data: TableData) {
    this.data = data;
    this.sql = quoteName(data.name);
    this.columns = data.columns.map((data, index) => ({ data, index, sql: quoteName(data.name) }));
    this.#byName = new Map(this.columns.map((column) => [column.data.name, column]));
  }

  column(name: string): CatalogColumn {
    const column = this.#byName.get(name);
    if (column) return column;
    const known = [...this.#byName.keys()].join(', ');
    throw new QueryError(
      'unknown_column',
      `"${this.data.name}" has no column "${name}". Its columns are: ${known}.`,
    );
  }
}

/** A schema indexed by name. Every name in generated SQL has passed through here. */
export class Catalog {
  readonly #tables: ReadonlyMap<string, CatalogTable>;

  constructor(schema: SchemaData) {
    this.#tables = new Map(schema.tables.map((table) => [table.name, new CatalogTable(table)]));
  }

  table(name: string): CatalogTable {
    const table = this.#tables.get(name);
    if (table) return table;
    throw new QueryError(
      'unknown_table',
      `The schema has no table "${name}". Add its model to defineSchema({ models }).`,
    );
  }
}

const catalogs = new WeakMap<SchemaData, Catalog>();

/** The catalog of a schema. It is built once for each schema object. */
export function catalogOf(schema: SchemaData): Catalog {
  return ensure(catalogs, schema, () => new Catalog(schema));
}
