import { UniqueViolationError } from '../../../src/data/errors.js';
import type { Cell, ColumnData, Row, TableData } from '../../../src/data/schema-data.js';
import { quoteName } from '../../../src/sql/quote.js';
import { cellSql, valueSql } from '../../../src/sql/sqlite/cells.js';
import { positionOf } from '../../../src/sync/operations/row-shape.js';
import type { LocalSql } from '../../engine/engine-contract.js';

/** Reads and writes whole rows in one of the app's tables: the rows that its queries see. */
export class ShownRows {
  readonly #sql: LocalSql;
  readonly #table: TableData;
  /** The positions of each unique key that holds on a device. */
  readonly keys: readonly (readonly number[])[];

  constructor(sql: LocalSql, table: TableData) {
    this.#sql = sql;
    this.#table = table;
    this.keys = table.unique
      .map((key) => key.map((column) => positionOf(table, column)))
      .filter((key) => key.every((at) => table.columns[at]?.server !== 'only'));
  }

  read(ids: readonly string[]): Map<string, Row> {
    const { name, columns } = this.#table;
    const cells = columns.map((column) => cellSql(column.type, quoteName(column.name)));
    const rows = this.#sql.all(
      `SELECT ${cells.join(', ')} FROM ${quoteName(name)}
       WHERE id IN (SELECT value FROM json_each(?))`,
      [JSON.stringify(ids)],
    );
    return new Map(rows.map((row) => [row[0] as string, row]));
  }

  /** Inserts or overwrites. Returns false if another row holds one of their unique keys. */
  write(rows: readonly Row[]): boolean {
    if (rows.length === 0) return true;
    const columns = this.#table.columns.map(({ name }) => name);
    const onConflict = { keys: ['id'], update: columns.slice(1) };
    try {
      this.#sql.write({ kind: 'insert', table: this.#table.name, columns, rows, onConflict });
      return true;
    } catch (error) {
      if (error instanceof UniqueViolationError) return false;
      throw error;
    }
  }

  delete(ids: readonly string[]): void {
    if (ids.length === 0) return;
    this.#sql.write({
      kind: 'delete',
      table: this.#table.name,
      where: { kind: 'in', left: { kind: 'column', name: 'id' }, values: ids },
    });
  }

  /** The ids of the rows that hold one of the unique keys of `row`. */
  holdersOf(row: Row): string[] {
    return this.keys.flatMap((key) => {
      const equal = key.map((at) => {
        const { name, type } = this.#table.columns[at] as ColumnData;
        return `${quoteName(name)} = ${valueSql(type, '?')}`;
      });
      return this.#sql
        .all(
          `SELECT id FROM ${quoteName(this.#table.name)} WHERE ${equal.join(' AND ')}`,
          key.map((at) => row[at] as Cell),
        )
        .map(([id]) => id as string);
    });
  }
}
