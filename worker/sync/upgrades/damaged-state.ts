import {
  type Check,
  cell,
  count,
  either,
  listOf,
  nullable,
  oneOf,
  optional,
  parseJson,
  shaped,
  text,
} from '../../../src/data/shape-checks.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { LocalSql } from '../../engine/engine-contract.js';

const row = listOf(cell);
const edit = shaped({ 0: text, 1: row, 2: row });
const target = { table: text, columns: listOf(text) };
const operations = listOf(
  either(
    shaped({ ...target, type: oneOf('update'), rows: listOf(edit), by: optional(shaped({})) }),
    shaped({
      ...target,
      type: oneOf('insert', 'delete'),
      rows: listOf((cells) => row(cells) && shaped({ 0: text })(cells)),
      overwrite: optional(listOf(text)),
    }),
  ),
);
const client = shaped({ id: text, lastSeq: count, finalSeq: optional(count) });
const pull = shaped({ cursor: nullable(text), refetch: listOf(text) });

const STORED_JSON: readonly (readonly [what: string, query: string, check: Check])[] = [
  ['rejected list', 'SELECT operations FROM _hf_sync_rejected', operations],
  ['rejected list', 'SELECT reason FROM _hf_sync_rejected', shaped({ code: text, message: text })],
  ["copy of the server's rows", 'SELECT cells FROM _hf_sync_base', nullable(row)],
  ['list of channels', 'SELECT channels FROM _hf_sync_holdings', listOf(text)],
  ['list of channels', "SELECT value FROM _hf_meta WHERE key = 'sync_channels'", listOf(text)],
  ['list of client ids', "SELECT value FROM _hf_meta WHERE key = 'sync_clients'", listOf(client)],
  ['cursor', "SELECT value FROM _hf_meta WHERE key = 'sync_pull'", pull],
];

/**
 * Names a part of sync's stored state that could not be read back. SQLite finds a file sound whose
 * JSON is damaged, and every later sync would then fail.
 */
export function damagedState(sql: LocalSql): string | undefined {
  if (!new Outbox(sql).texts().every((json) => operations(parseJson(json)))) return 'outbox';
  return STORED_JSON.find(
    ([, query, check]) => !sql.all(query).every(([json]) => check(parseJson(String(json)))),
  )?.[0];
}
