import type { TableData } from '../../data/schema-data.js';

function sorted(items: readonly unknown[]): string[] {
  return items.map((item) => JSON.stringify(item)).sort();
}

/** Equal for two definitions that differ only in their defaults or in the order of their parts. */
function tableIdentity(table: TableData): string {
  const columns = table.columns.map(({ name, type, nullable, scale, references, server }) => [
    name,
    type,
    nullable,
    scale,
    references?.table,
    references?.onDelete,
    server,
  ]);
  return JSON.stringify([
    // Left out where there are none, as in a schema that was stored before the option existed.
    ...(table.touches ? [sorted(table.touches)] : []),
    ...[columns, table.indexes, table.unique, table.search, table.morphs].map(sorted),
    table.identity,
    table.createdAt,
    table.updatedAt,
    table.deletedAt,
    table.sync,
    ...sorted(table.textIndexes ?? []),
  ]);
}

/** The names of the tables that only one list has, or that the two define differently. */
export function differingTables(one: readonly TableData[], other: readonly TableData[]): string[] {
  const [first, second] = [one, other].map(
    (tables) => new Map(tables.map((table) => [table.name, tableIdentity(table)])),
  );
  const names = new Set([...one, ...other].map(({ name }) => name));
  return [...names].filter((name) => first?.get(name) !== second?.get(name));
}
