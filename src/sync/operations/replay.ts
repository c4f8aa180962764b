import type { Cell, ColumnType, Row, TableData } from '../../data/schema-data.js';
import type { LoggedOperation } from './logged-operation.js';
import { isTrashed, overwrittenColumns, restoresTrashed } from './row-effects.js';
import { positionOf, wholeRows } from './row-shape.js';

/** What one logged operation did to one row: the one at `index` of its `rows`. */
export interface Edit {
  readonly operation: LoggedOperation;
  readonly index: number;
}

/** The row that the server will hold if it applies `edits` to `base`. Null: no row. */
export function replay(table: TableData, base: Row | null, edits: readonly Edit[]): Row | null {
  let row = base;
  for (const { operation, index } of edits) {
    if (operation.type === 'delete') {
      row = null;
    } else if (operation.type === 'insert') {
      const cells = operation.rows[index] as Row;
      const inserted = wholeRow(table, operation.columns, cells);
      const restores: boolean =
        !!row && isTrashed(table, row) && restoresTrashed(table, operation, cells);
      const overwritten = row && overwrittenColumns(table, operation, restores);
      row = row
        ? row.map((cell, at) =>
            overwritten?.includes(table.columns[at]?.name as string)
              ? (inserted[at] as Cell)
              : cell,
          )
        : inserted;
    } else if (row) {
      const after = operation.rows[index]?.[2] as Row;
      const by = operation.by ?? {};
      row = withCells(table, row, operation.columns, (name, at, cell, type) =>
        Object.hasOwn(by, name) ? add(type, cell, by[name] as Cell) : (after[at] as Cell),
      );
    }
  }
  return row;
}

/** The row as it was before `edits`, which must be all that has happened to it since. */
export function undo(table: TableData, shown: Row | null, edits: readonly Edit[]): Row | null {
  let row = shown;
  for (const { operation, index } of [...edits].reverse()) {
    if (operation.type === 'insert') {
      row = null;
    } else if (operation.type === 'delete') {
      row = wholeRow(table, operation.columns, operation.rows[index] as Row);
    } else if (row) {
      const before = operation.rows[index]?.[1] as Row;
      row = withCells(table, row, operation.columns, (_name, at) => before[at] as Cell);
    }
  }
  return row;
}

function wholeRow(table: TableData, columns: readonly string[], row: Row): Row {
  return wholeRows(table, columns, [row])[0] as Row;
}

function withCells(
  table: TableData,
  row: Row,
  columns: readonly string[],
  next: (name: string, at: number, cell: Cell, type: ColumnType) => Cell,
): Row {
  const changed = [...row];
  columns.forEach((name, at) => {
    const position = positionOf(table, name);
    const column = table.columns[position];
    if (column) changed[position] = next(name, at, row[position] as Cell, column.type);
  });
  return changed;
}

/** A sum that the column cannot hold is left out: the server will reject that mutation. */
function add(type: ColumnType, cell: Cell, amount: Cell): Cell {
  if (type === 'bigint' || type === 'decimal') {
    const sum = BigInt(cell ?? 0) + BigInt(amount ?? 0);
    return BigInt.asIntN(64, sum) === sum ? String(sum) : cell;
  }
  const sum = Number(cell) + Number(amount);
  return (type === 'float' ? Number.isFinite(sum) : Number.isSafeInteger(sum)) ? sum : cell;
}
