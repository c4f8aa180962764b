import type { Row, SchemaData } from '../../../src/data/schema-data.js';
import { deleteRulesOf } from '../../../src/sql/delete-graph.js';
import type { LoggedOperation } from '../../../src/sync/operations/logged-operation.js';

/**
 * Picks the operations of a mutation that are pushed. The effects of `onDelete` rules are left out,
 * because the server applies the rules itself. Those of a `sync: false` parent are kept, because
 * the server never hears of that parent's delete.
 */
export function sentOperations(
  schema: SchemaData,
  logged: readonly LoggedOperation[],
): LoggedOperation[] {
  if (!logged.some(({ derived }) => derived)) return [...logged];
  const rules = deleteRulesOf(schema);
  const local = rules.filter(({ parent }) =>
    schema.tables.some(({ name, sync }) => name === parent && !sync),
  );
  if (local.length === 0) return logged.filter(({ derived }) => !derived);

  const deleted = new Map<string, Set<unknown>>();
  for (const { type, table, rows } of logged) {
    if (type !== 'delete') continue;
    const ids = deleted.get(table) ?? new Set();
    deleted.set(table, ids);
    for (const [id] of rows) ids.add(id);
  }
  return logged.flatMap(({ derived, ...operation }): LoggedOperation[] => {
    if (!derived) return [operation];
    const { table, columns } = operation;
    const own = local.filter(({ child, column }) => child === table && columns.includes(column));
    if (own.length === 0) return [];
    if (operation.type !== 'delete') return [operation];
    const cascades = rules.filter(({ child, action }) => child === table && action === 'cascade');
    const follows = (row: Row) =>
      cascades.some(({ parent, column }) => deleted.get(parent)?.has(row[columns.indexOf(column)]));
    const rows = operation.rows.filter((row) => !follows(row));
    return rows.length > 0 ? [{ ...operation, rows }] : [];
  });
}
