import { LIMITS } from '../../src/protocol/limits.js';
import type { RejectionReason } from '../../src/protocol/wire.js';
import type { Row, SchemaData, TableData } from '../../src/schema/schema-data.js';
import type { LoggedOperation } from '../engine/outbox-format.js';
import type { RowIds } from './holdings.js';
import type { Rebase } from './rebase.js';
import { listRejected } from './rejected-list.js';

const LOST: RejectionReason = {
  code: 'lost',
  message:
    'The server was restored from a backup that lacks these rows. Retry to create them again, or discard them.',
  retryable: true,
};

/** A character takes at most three bytes, so an entry of this size can be pushed again. */
const ENTRY_CHARACTERS = LIMITS.mutationBytes / 4;

/**
 * Lists the rows that a restored server no longer has as rejected creates, parents first. Pending
 * edits stay out: each gets its own answer, and an increment must not count twice when retried.
 */
export function setAsideLost(rebase: Rebase, lost: RowIds): void {
  let operations: LoggedOperation[] = [];
  let characters = 0;
  let count = 0;
  const flush = () => {
    if (count === 0) return;
    listRejected(rebase.sql, LOST, operations);
    rebase.effects.rejected = true;
    operations = [];
    characters = 0;
    count = 0;
  };

  for (const table of parentsFirst(rebase.schema)) {
    const ids = lost.get(table.name);
    if (!ids) continue;
    const columns = table.columns.map(({ name }) => name);
    let rows: Row[] | undefined;
    for (const row of rebase.of(table).lastCopies(ids)) {
      const size = JSON.stringify(row).length;
      if (characters + size > ENTRY_CHARACTERS || count === LIMITS.mutationRows) flush();
      if (!rows || count === 0) {
        rows = [];
        // Several devices may send the same rows back, and a later one must not undo edits.
        operations.push({ type: 'insert', table: table.name, columns, rows, overwrite: [] });
      }
      rows.push(row);
      characters += size;
      count += 1;
    }
  }
  flush();
}

function parentsFirst(schema: SchemaData): TableData[] {
  const seen = new Set<string>();
  const ordered: TableData[] = [];
  const visit = (table: TableData | undefined) => {
    if (!table || seen.has(table.name)) return;
    seen.add(table.name);
    for (const { references } of table.columns) {
      visit(schema.tables.find(({ name }) => name === references?.table));
    }
    ordered.push(table);
  };
  // A polymorphic parent may be in any table.
  for (const table of schema.tables) if (table.morphs.length === 0) visit(table);
  for (const table of schema.tables) visit(table);
  return ordered;
}
