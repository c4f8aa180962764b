import pg from 'pg';
import type { RawResult, RawSql, RawValue } from '../../../data/query-tree.js';
import { assembleRaw } from '../../../sql/raw/raw-statement.js';
import type { Command, Reply } from './command-batch.js';

const {
  BOOL,
  BYTEA,
  DATE,
  FLOAT8,
  INT4,
  INT8,
  JSON: JSON_TEXT,
  JSONB,
  NUMERIC,
  TIMESTAMPTZ,
} = pg.types.builtins;
const INFERRED = 0;

/** Text takes the type that its place needs, as a quoted literal does. Other values bring theirs. */
function typed(value: RawValue): [oid: number, sent: string | Buffer | null] {
  if (value === null || typeof value === 'string') return [INFERRED, value];
  if (value instanceof Uint8Array) return [BYTEA, Buffer.from(value)];
  if (value instanceof Date) return [TIMESTAMPTZ, value.toISOString()];
  if (typeof value === 'boolean') return [BOOL, String(value)];
  if (typeof value === 'bigint') return [INT8, String(value)];
  if (!Number.isSafeInteger(value)) return [FLOAT8, String(value)];
  return [value === (value | 0) ? INT4 : INT8, String(value)];
}

function exactNumber(text: string): number | bigint | string {
  if (!/^-?\d+$/.test(text)) return text;
  return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
}

function parserOf(oid: number): (text: string) => unknown {
  if (oid === INT8 || oid === NUMERIC) return exactNumber;
  // A date has no time zone to be a Date in, and JSON is text on the other stores.
  if (oid === DATE || oid === JSON_TEXT || oid === JSONB) return String;
  const parse = pg.types.getTypeParser(oid, 'text');
  return oid === BYTEA ? (text) => new Uint8Array(parse(text)) : parse;
}

/** Turns an app's raw SQL into a command with typed parameters. */
export function rawCommand(statement: RawSql): Command {
  const { sql, values } = assembleRaw(statement, 'postgres');
  const pairs = values.map(typed);
  return {
    sql,
    bindings: pairs.map(([, sent]) => sent),
    once: { types: pairs.map(([oid]) => oid), parserOf },
  };
}

/** Turns the reply to raw SQL into objects keyed by column name. */
export function rawResult({ names, rows }: Reply): RawResult {
  return {
    rows: rows.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]]))),
    tables: null,
  };
}
