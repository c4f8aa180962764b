import { LIMITS } from '../../../src/data/limits.js';
import type { Row, SchemaData, TableData } from '../../../src/data/schema-data.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';

/** A character takes at most three bytes, so a mutation of this size can be pushed. */
const MUTATION_CHARACTERS = LIMITS.mutationBytes / 4;

/**
 * Builds the mutations that create a device's rows on a server that lacks them. Parents come first,
 * and each mutation is small enough to push.
 */
export function* recreateRows(
  schema: SchemaData,
  rowsOf: (table: TableData) => Iterable<Row>,
): Generator<LoggedOperation[]> {
  let operations: LoggedOperation[] = [];
  let characters = 0;
  let count = 0;
  for (const table of parentsFirst(schema)) {
    const columns = table.columns.map(({ name }) => name);
    let rows: Row[] | undefined;
    for (const row of rowsOf(table)) {
      const size = JSON.stringify(row).length;
      if (count > 0 && (characters + size > MUTATION_CHARACTERS || count === LIMITS.mutationRows)) {
        yield operations;
        operations = [];
        characters = 0;
        count = 0;
      }
      if (!rows || count === 0) {
        rows = [];
        // Several devices may send the same rows, and a later one must not undo edits.
        operations.push({ type: 'insert', table: table.name, columns, rows, overwrite: [] });
      }
      rows.push(row);
      characters += size;
      count += 1;
    }
  }
  if (count > 0) yield operations;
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
