import { ensure } from '../../../src/data/ensure.js';
import type { Cell } from '../../../src/data/schema-data.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { SqliteAccess } from '../../../src/sql/sqlite/access.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';

/** What the outbox holds of one row. */
interface RowHistory {
  readonly id: Cell;
  readonly created: boolean;
  deleted: boolean;
  /** Every value that it has had, among which are the ids of the rows that it refers to. */
  readonly cells: Set<Cell>;
}

const keyOf = (table: string, id: unknown) => `${table} ${id}`;

/**
 * Takes out of a backup's outbox the values of the rows that it both creates and deletes. Without
 * this, a database that has not synced would give away all that it ever held. The deletes stay, by
 * id alone, because the original database may yet push the creates.
 */
export function forgetDeletedRows(sql: SqliteAccess): void {
  const outbox = new Outbox(sql);
  if (!outbox.mayHoldDeletes()) return;
  const mutations = outbox.seqs().map((seq) => [seq, outbox.operations(seq) ?? []] as const);
  const gone = unneededRows(mutations.flatMap(([, operations]) => operations));
  for (const [seq, operations] of mutations) {
    const left = operations.flatMap((operation) => without(gone, operation));
    if (left.length === operations.length && left.every((kept, at) => kept === operations[at]))
      continue;
    outbox.rewrite(seq, left);
  }
}

/** The rows that are created and deleted, but for those that a remaining write refers to. */
function unneededRows(operations: readonly LoggedOperation[]): Set<string> {
  const histories = new Map<string, RowHistory>();
  for (const { type, table, rows } of operations) {
    for (const [id = null, ...cells] of rows) {
      const first = { id, created: type === 'insert', deleted: false, cells: new Set<Cell>() };
      const history = ensure(histories, keyOf(table, id), () => first);
      history.deleted = type === 'delete';
      for (const cell of cells.flat()) history.cells.add(cell);
    }
  }
  const candidates = new Map<Cell, [string, RowHistory][]>();
  const needed: RowHistory[] = [];
  for (const [key, row] of histories) {
    if (row.created && row.deleted) ensure(candidates, row.id, () => []).push([key, row]);
    else needed.push(row);
  }
  // The list grows as it is walked, since a row that is needed may refer to others.
  for (const { cells } of needed) {
    for (const cell of cells) {
      for (const [, row] of candidates.get(cell) ?? []) needed.push(row);
      candidates.delete(cell);
    }
  }
  return new Set([...candidates.values()].flat().map(([key]) => key));
}

function without(gone: ReadonlySet<string>, operation: LoggedOperation): LoggedOperation[] {
  const { table } = operation;
  const isGone = ([id]: readonly unknown[]) => gone.has(keyOf(table, id));
  if (!operation.rows.some(isGone)) return [operation];
  const rows = operation.rows.filter((row) => !isGone(row));
  // The rows keep the form that they had in this type of operation.
  const rest = rows.length > 0 ? [{ ...operation, rows } as LoggedOperation] : [];
  if (operation.type !== 'delete') return rest;
  const ids = {
    table,
    columns: ['id'],
    rows: operation.rows.filter(isGone).map((row) => row.slice(0, 1)),
  };
  // This insert is never pushed. It makes undoing the delete end with no row, not with an empty one.
  return [
    ...rest,
    { type: 'insert', ...ids, overwrite: [], derived: true },
    { ...operation, ...ids },
  ];
}
