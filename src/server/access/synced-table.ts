import { SchemaError } from '../../data/errors.js';
import type { Row, TableData } from '../../data/schema-data.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import { parentLink } from '../../orm/relations/parent-link.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import { hydrate } from '../../orm/state/model-state.js';
import type { Access, ChannelRule } from './access-types.js';
import { channelNames, OPEN_CHANNELS } from './channel-names.js';

/** The row that another takes its channels from. */
export interface Via {
  /** Holds the parent's id. */
  readonly column: string;
  readonly tables: readonly string[];
  parentOf(row: Row): readonly [table: string, id: string] | null;
}

/** A model that syncs, with its channel rule. It has either `channelsOf` or `via`. */
export interface SyncedTable {
  readonly name: string;
  readonly Class: ModelClass;
  readonly data: TableData;
  /** Of its columns, in row order. */
  readonly names: readonly string[];
  readonly channelsOf?: (row: Row) => readonly string[];
  readonly via?: Via;
  /** Changes when the rule is edited. */
  readonly ruleText: string;
  readonly writeAnywhere: boolean;
}

export type SyncedTables = ReadonlyMap<string, SyncedTable>;

function fail(problem: string): never {
  throw new SchemaError('invalid_access', problem);
}

function viaOf(Class: ModelClass, relation: string): Via {
  const link = parentLink(Class, relation);
  const idAt = Class.$definition.field(link.column).index;
  const typeAt = 'typeColumn' in link ? Class.$definition.field(link.typeColumn).index : -1;
  const tables = new Map(Object.entries('tables' in link ? link.tables : { '': link.table }));
  return {
    column: link.column,
    tables: [...tables.values()],
    parentOf(row) {
      const table = tables.get(typeAt < 0 ? '' : (row[typeAt] as string));
      const id = row[idAt];
      return table !== undefined && typeof id === 'string' ? [table, id] : null;
    },
  };
}

function placement(runtime: Runtime, key: string, Class: ModelClass, rule?: ChannelRule<Model>) {
  if (typeof rule === 'function') {
    const source = `access.channelOf.${key}`;
    const channelsOf = (row: Row) => {
      const given = rule(hydrate(runtime.root, Class, row));
      return given === null ? [] : channelNames(given, source);
    };
    return { channelsOf, ruleText: String(rule) };
  }
  if (typeof rule?.via !== 'string') {
    fail(
      `access.channelOf needs "${key}": a function of the row, or { via: 'relation' }. A model that stays on the server or on the device has sync: false.`,
    );
  }
  const via = viaOf(Class, rule.via);
  return { via, ruleText: JSON.stringify([via.column, via.tables]) };
}

/** Pairs each synced model with its rule, and refuses rules that leave a model out or lead nowhere. */
export function syncedTables(runtime: Runtime, access: Access | 'everyone'): SyncedTables {
  const open = access === 'everyone';
  const models = new Map(
    Object.entries(runtime.schema.models).filter(([, Class]) => Class.$definition.data.sync),
  );
  const anywhere: readonly string[] = open ? [] : (access.writeAnywhere ?? []);
  for (const key of open ? [] : [...Object.keys(access.channelOf), ...anywhere]) {
    if (!models.has(key)) fail(`access names "${key}", which is not the key of a synced model.`);
  }
  const tables = new Map<string, SyncedTable>();
  for (const [key, Class] of models) {
    const { table: name, data, columns: names } = Class.$definition;
    const rule = open
      ? { channelsOf: () => OPEN_CHANNELS, ruleText: 'everyone' }
      : placement(runtime, key, Class, access.channelOf[key]);
    tables.set(name, { name, Class, data, names, ...rule, writeAnywhere: anywhere.includes(key) });
  }
  for (const table of tables.values()) checkAncestry(table, tables);
  return tables;
}

function checkAncestry(table: SyncedTable, tables: SyncedTables): void {
  const reached = new Set([table]);
  for (const { name, via } of reached) {
    for (const parent of via?.tables ?? []) {
      reached.add(
        tables.get(parent) ??
          fail(`"${name}" takes its channels from "${parent}", which does not sync.`),
      );
    }
  }
  if (![...reached].some(({ channelsOf }) => channelsOf)) {
    fail(`The "via" rules of "${table.name}" go round in a circle. Give one of them a function.`);
  }
}
