import type { ChangeData, Correction } from '../../../src/data/calls/sync-calls.js';
import { ModelNotFoundError } from '../../../src/data/errors.js';
import type { Condition } from '../../../src/data/query-tree.js';
import type { Cell, Cells, SchemaData, TableData } from '../../../src/data/schema-data.js';
import { catalogOf } from '../../../src/sql/catalog.js';
import { overwrittenColumns, restoresTrashed } from '../../../src/sync/operations/row-effects.js';
import type { InsertOperation } from '../../../src/sync/protocol/wire.js';
import type { LocalSql } from '../../engine/engine-contract.js';
import { changesOf, takeRejected } from './rejected-list.js';

interface Corrected extends ChangeData {
  readonly corrected: Cells;
}

/**
 * Makes a rejected mutation's changes again, in a `user` transaction that also removes the entry.
 * Returns false if it is not listed.
 */
export function retryRejected(
  sql: LocalSql,
  schema: SchemaData,
  id: number,
  corrections: readonly Correction[],
): boolean {
  const operations = takeRejected(sql, id);
  if (!operations) return false;
  const byIndex = new Map(corrections);
  let index = 0;
  for (const operation of operations) {
    const changes = changesOf(operation).flatMap((change): Corrected[] => {
      const corrected = byIndex.get(index++);
      return corrected === null ? [] : [{ ...change, corrected: corrected ?? {} }];
    });
    if (changes.length === 0) continue;
    const { table } = operation;
    const { data } = catalogOf(schema).table(table);
    if (operation.type === 'insert') {
      insert(sql, data, operation, changes);
    } else if (operation.type === 'delete') {
      sql.write({ kind: 'delete', table, where: hasId(changes.map((change) => change.id)) });
    } else {
      for (const change of changes) update(sql, data, change);
    }
  }
  return true;
}

function insert(
  sql: LocalSql,
  table: TableData,
  operation: InsertOperation,
  changes: readonly Corrected[],
): void {
  const columns = operation.columns.filter((column) => isWritable(table, column));
  const rows = changes.map(({ values, corrected }) => {
    const cells = { ...values, ...corrected };
    return columns.map((column) => cells[column] as Cell);
  });
  const sent = { ...operation, columns };
  const restored = overwrittenColumns(table, sent, true);
  for (const row of rows.filter((cells) => restoresTrashed(table, sent, cells))) {
    const trashed = {
      kind: 'not',
      condition: { kind: 'null', left: { kind: 'column', name: table.deletedAt as string } },
    } as const;
    sql.write({
      kind: 'update',
      table: table.name,
      where: { kind: 'and', conditions: [hasId([row[0] as string]), trashed] },
      set: Object.fromEntries(restored.map((name) => [name, row[columns.indexOf(name)] ?? null])),
    });
  }
  const onConflict = { keys: ['id'], update: overwrittenColumns(table, sent, false) };
  sql.write({ kind: 'insert', table: table.name, columns, rows, onConflict });
}

function update(sql: LocalSql, data: TableData, change: Corrected): void {
  const { table, id, values, increments, corrected } = change;
  const writable = (cells: Cells) =>
    Object.entries(cells).filter(([column]) => isWritable(data, column));
  const increment = Object.fromEntries(
    writable(increments).filter(([column]) => !Object.hasOwn(corrected, column)),
  ) as Record<string, NonNullable<Cell>>;
  const set = Object.fromEntries(writable({ ...values, ...corrected }));
  if (Object.keys({ ...set, ...increment }).length === 0) return;
  const { count } = sql.write({ kind: 'update', table, where: hasId([id]), set, increment });
  if (count === 0) throw new ModelNotFoundError(table, id);
}

/** A lost row holds values that only the server may write, as may a change from an older version. */
function isWritable({ columns }: TableData, column: string): boolean {
  return !columns.find(({ name }) => name === column)?.server;
}

function hasId(values: readonly string[]): Condition {
  return { kind: 'in', left: { kind: 'column', name: 'id' }, values };
}
