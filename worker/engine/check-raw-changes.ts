import { QueryError, ValidationError } from '../../src/data/errors.js';
import type { SchemaData, TableData } from '../../src/data/schema-data.js';
import { quoteName } from '../../src/sql/quote.js';
import type { SqliteAccess } from '../../src/sql/sqlite/access.js';
import { cellProblem } from './cell-problem.js';
import type { Change } from './change.js';

/** Throws if the app's raw SQL has written a row that a model could not read, or sync not push. */
export function checkRawChanges(
  sql: SqliteAccess,
  schema: SchemaData,
  changes: readonly Change[],
): void {
  const removed = new Map<TableData, string[]>();
  for (const change of changes) {
    if (change.derived) continue;
    if (change.after) {
      checkCells(change);
    } else {
      if (!removed.has(change.table)) removed.set(change.table, []);
      removed.get(change.table)?.push(change.id);
    }
  }
  for (const [table, ids] of removed) checkNoOrphans(sql, schema, table, ids);
}

function checkCells({ table, after, changed }: Change): void {
  table.columns.forEach((column, at) => {
    const cell = after?.[at];
    if (cell === undefined || (changed && !changed.includes(at))) return;
    const problem =
      changed && table.identity.includes(column.name)
        ? 'Cannot change, because the id derives from it'
        : cellProblem(column, cell);
    if (problem) throw new ValidationError(table.name, { [column.name]: [problem] });
  });
}

/**
 * A changed id, or `OR REPLACE` on a unique key, removes a row without its `onDelete` rules. The
 * server would hear of a delete and apply them, and so remove rows that the device still shows.
 */
function checkNoOrphans(
  sql: SqliteAccess,
  schema: SchemaData,
  parent: TableData,
  ids: readonly string[],
): void {
  for (const child of schema.tables) {
    for (const { name, references } of child.columns) {
      if (references?.table !== parent.name || !references.onDelete) continue;
      const find = `SELECT 1 FROM ${quoteName(child.name)}
        WHERE ${quoteName(name)} IN (SELECT value FROM json_each(?)) LIMIT 1`;
      if (sql.all(find, [JSON.stringify(ids)]).length === 0) continue;
      throw new QueryError(
        'restricted',
        `The statement would replace or rename a row of "${parent.name}" that ` +
          `"${child.name}"."${name}" refers to. Move or delete those rows first.`,
      );
    }
  }
}
