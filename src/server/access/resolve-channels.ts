import { ensure } from '../../data/ensure.js';
import type { Row } from '../../data/schema-data.js';
import { RowKeys } from '../core/row-keys.js';
import type { SyncedTable, SyncedTables } from './synced-table.js';

/** Gives those of the rows that exist, and keeps others from changing them until the commit. */
export type ParentSource = (table: string, ids: readonly string[]) => Promise<readonly Row[]>;

interface Node {
  channels?: readonly string[] | undefined;
  parent?: Node | undefined;
}

const NONE: readonly string[] = [];

/** Follows parents up to one that has channels. A missing parent or a circle leads to none. */
function climb(start: Node): readonly string[] {
  const path: Node[] = [];
  let found = NONE;
  for (let node: Node | undefined = start; node; node = node.parent) {
    if (node.channels) {
      found = node.channels;
      break;
    }
    node.channels = NONE;
    path.push(node);
  }
  for (const node of path) node.channels = found;
  return found;
}

/**
 * The channels of each row, in order, with one read for each generation of parents. A rule that
 * throws fails the call, unless `forgive` takes its error: the row is then in no channel.
 */
export async function resolveChannels(
  tables: SyncedTables,
  table: SyncedTable,
  rows: readonly Row[],
  source: ParentSource,
  forgive?: (error: unknown) => void,
): Promise<(readonly string[])[]> {
  function own({ channelsOf }: SyncedTable, row: Row): readonly string[] | undefined {
    try {
      return channelsOf?.(row);
    } catch (error) {
      if (!forgive) throw error;
      forgive(error);
      return NONE;
    }
  }
  if (!table.via) return rows.map((row) => own(table, row) ?? NONE);

  const parents = new Map<string, Map<string, Node>>();
  const wanted = new RowKeys();
  function place(node: Node, of: SyncedTable, row: Row): Node {
    node.channels = own(of, row);
    const key = of.via?.parentOf(row);
    if (key) {
      const known = ensure(parents, key[0], () => new Map());
      if (!known.has(key[1])) wanted.add(...key);
      node.parent = ensure(known, key[1], () => ({}));
    }
    return node;
  }

  const starts = rows.map((row) => place({}, table, row));
  for (let next = wanted.byTable(); next.length > 0; next = wanted.byTable()) {
    wanted.clear();
    for (const [name, ids] of next) {
      for (const row of await source(name, ids)) {
        const node = parents.get(name)?.get(row[0] as string);
        if (node) place(node, tables.get(name) as SyncedTable, row);
      }
    }
  }
  return starts.map(climb);
}
