import type { TableChange } from '../../../data/commit.js';
import { ensure } from '../../../data/ensure.js';
import type { SchemaData, TableData } from '../../../data/schema-data.js';
import { quoteName, quoteNames, quoteText } from '../../../sql/quote.js';
import type { SqliteAccess } from '../../../sql/sqlite/access.js';
import { COLLECT_BATCH } from '../../core/store.js';

/** In place of a mask: the row held a unique key that a statement was about to take. */
const AT_RISK = '?';

/** A balanced tree, since a Durable Object allows an expression only 100 levels. */
function concatenate(parts: readonly string[]): string {
  if (parts.length === 1) return `(${parts[0]})`;
  const half = parts.length >> 1;
  return `(${concatenate(parts.slice(0, half))} || ${concatenate(parts.slice(half))})`;
}

/** `OR REPLACE` deletes the rows that hold a unique key, and fires no trigger for them. */
function replaceTriggers({ name, unique }: TableData): string[] {
  if (unique.length === 0) return [];
  const holders = unique.map((key) => {
    const same = key.map((column) => `held.${quoteName(column)} = new.${quoteName(column)}`);
    return `INSERT INTO _hf_changes SELECT ${quoteText(name)}, held.id, '${AT_RISK}'
      FROM ${quoteName(name)} AS held WHERE ${same.join(' AND ')} AND held.id <> new.id;`;
  });
  const trigger = (kind: string, event: string) =>
    `CREATE TRIGGER IF NOT EXISTS ${quoteName(`_hf_replace_${kind}_${name}`)}
      BEFORE ${event} ON ${quoteName(name)} BEGIN ${holders.join(' ')} END`;
  const keyed = quoteNames([...new Set(unique.flat())]);
  return [trigger('insert', 'INSERT'), trigger('update', `UPDATE OF ${keyed}`)];
}

function triggers({ name, columns }: TableData): string[] {
  const differs = columns.map(({ name }) => `old.${quoteName(name)} IS NOT new.${quoteName(name)}`);
  const mask = concatenate(["''", ...differs]);
  const log = (values: string) => `INSERT INTO _hf_changes SELECT ${quoteText(name)}, ${values};`;
  const trigger = (event: string, body: string) =>
    `CREATE TRIGGER IF NOT EXISTS ${quoteName(`_hf_capture_${event}_${name}`)}
      AFTER ${event} ON ${quoteName(name)} BEGIN ${body} END`;
  return [
    trigger('insert', log('new.id, NULL')),
    trigger('delete', log('old.id, NULL')),
    trigger(
      'update',
      log(`new.id, mask FROM (SELECT ${mask} AS mask) WHERE instr(mask, '1')`) +
        log('old.id, NULL WHERE old.id IS NOT new.id'),
    ),
  ];
}

/**
 * Installs the triggers that log every write to `_hf_changes`. The triggers are stored in the file
 * and use only plain SQL, so other tools' writes fire them too. `fields` has a 0 or 1 for each
 * column of an updated row, and is null for a whole row. The log has no constraint, because a
 * statement's `OR IGNORE` or `OR FAIL` would govern it.
 */
export function installCapture(access: SqliteAccess, schema: SchemaData): void {
  access.run('CREATE TABLE IF NOT EXISTS _hf_changes (tbl TEXT, id TEXT, fields TEXT)');
  for (const table of schema.tables) {
    for (const sql of [...triggers(table), ...replaceTriggers(table)]) access.run(sql);
  }
}

/** Whether the change log holds writes that have not been taken in. */
export function hasCaptured(access: SqliteAccess): boolean {
  return access.all('SELECT 1 FROM _hf_changes LIMIT 1').length > 0;
}

/**
 * Takes what other tools have logged, as a transaction begins. Of a backlog it takes one batch if it
 * is `collecting`, and otherwise nothing. The transaction's own changes will be logged after `end`.
 */
export function takeOutside(
  access: SqliteAccess,
  schema: SchemaData,
  collecting: boolean,
): { changes: TableChange[]; end: number } {
  const [[first, last]] = access.all(
    'SELECT (SELECT min(rowid) FROM _hf_changes), (SELECT max(rowid) FROM _hf_changes)',
  ) as [[number | null, number]];
  if (first === null) return { changes: [], end: 0 };
  const upTo = first + COLLECT_BATCH - 1;
  // In an empty table, SQLite numbers rows from 1 again.
  if (last <= upTo) return { changes: takeCaptured(access, schema, 0), end: 0 };
  return { changes: collecting ? takeCaptured(access, schema, 0, upTo) : [], end: last };
}

/** Removes a stretch of the log, and returns what it held. */
export function takeCaptured(
  access: SqliteAccess,
  schema: SchemaData,
  after: number,
  upTo: number = Number.MAX_SAFE_INTEGER,
): TableChange[] {
  const stretch = 'FROM _hf_changes WHERE rowid > ? AND rowid <= ?';
  const log = access.all(`SELECT tbl, id, fields ${stretch}`, [after, upTo]);
  if (log.length === 0) return [];
  access.run(`DELETE ${stretch}`, [after, upTo]);
  const found = new Map<string, { ids: Set<string>; masks: Set<string | null> }>();
  const isGone = (table: string, id: string) =>
    schema.tables.some(({ name }) => name === table) &&
    access.all(`SELECT 1 FROM ${quoteName(table)} WHERE id = ?`, [id]).length === 0;
  for (const [table, id, mask] of log as [string, string, string | null][]) {
    if (mask === AT_RISK && !isGone(table, id)) continue;
    const { ids, masks } = ensure(found, table, () => ({ ids: new Set(), masks: new Set() }));
    ids.add(id);
    masks.add(mask === AT_RISK ? null : mask);
  }
  return schema.tables.flatMap(({ name, columns }) => {
    const { ids, masks } = found.get(name) ?? {};
    if (!ids || !masks) return [];
    const changed = columns.filter((_, at) => [...masks].some((mask) => mask?.[at] !== '0'));
    return [{ table: name, ids: [...ids], fields: changed.map(({ name }) => name), rows: null }];
  });
}
