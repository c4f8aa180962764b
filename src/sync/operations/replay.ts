import type { Cell, ColumnType, Row, TableData } from '../../data/schema-data.js';
import type { LoggedOperation } from './logged-operation.js';
import { insertEffect, updateEffect } from './row-effects.js';
import { positionOf, wholeRows } from './row-shape.js';

/** What one logged operation did to one row: the one at `index` of its `rows`. */
export interface Edit {
  readonly operation: LoggedOperation;
  readonly index: number;
}

/**
 * Predicts the row that the server will hold once it has applied a device's pending `edits` to
 * `base`, its present copy. Null stands for no row.
 */
export function replay(table: TableData, base: Row | null, edits: readonly Edit[]): Row | null {
  return edits.reduce((row, edit) => rowAfter(table, row, edit), base);
}

/** The row as it was before `edits`, which must be all that has happened to it since. */
export function undo(table: TableData, shown: Row | null, edits: readonly Edit[]): Row | null {
  return edits.reduceRight((row, edit) => rowBefore(table, row, edit), shown);
}

function rowAfter(table: TableData, row: Row | null, { operation, index }: Edit): Row | null {
  switch (operation.type) {
    case 'insert': {
      const cells = operation.rows[index] as Row;
      const incoming = wholeRow(table, operation.columns, cells);
      return row ? (insertEffect(table, operation, row, cells, incoming)?.row ?? row) : incoming;
    }
    case 'update': {
      const change = operation.rows[index];
      const next = row && change && updateEffect(table, operation, row, change)?.row;
      if (!row || !next) return row;
      // The server will reject a sum that its column cannot hold, and SQLite could not store it.
      return table.columns.map(({ name, type }, at) => {
        const overflows =
          operation.by && Object.hasOwn(operation.by, name) && !fits(type, next[at]);
        return (overflows ? row[at] : next[at]) as Cell;
      });
    }
    case 'delete':
      return null;
  }
}

function rowBefore(table: TableData, row: Row | null, { operation, index }: Edit): Row | null {
  switch (operation.type) {
    case 'insert':
      return null;
    case 'update': {
      if (!row) return null;
      const earlier = [...row];
      operation.rows[index]?.[1].forEach((cell, at) => {
        const position = positionOf(table, operation.columns[at] as string);
        if (position >= 0) earlier[position] = cell;
      });
      return earlier;
    }
    case 'delete':
      return wholeRow(table, operation.columns, operation.rows[index] as Row);
  }
}

function wholeRow(table: TableData, columns: readonly string[], row: Row): Row {
  return wholeRows(table, columns, [row])[0] as Row;
}

function fits(type: ColumnType, sum: Cell | undefined): boolean {
  if (type === 'bigint' || type === 'decimal') {
    return BigInt.asIntN(64, BigInt(sum ?? 0)) === BigInt(sum ?? 0);
  }
  return type === 'float' ? Number.isFinite(sum) : Number.isSafeInteger(sum);
}
