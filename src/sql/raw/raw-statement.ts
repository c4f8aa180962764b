import { QueryError } from '../../data/errors.js';
import type { RawSql, RawValue } from '../../data/query-tree.js';
import { invalidQuery } from '../compile/context.js';
import { UNSTORABLE } from '../compile/operand.js';
import { type DialectName, type Token, tokenize } from '../sql-tokens.js';

export interface AssembledRaw {
  readonly sql: string;
  readonly values: RawValue[];
  /** The statement's first word, in upper case. */
  readonly keyword: string;
}

const TRANSACTION_CONTROL = /^(BEGIN|START|COMMIT|END|ROLLBACK|ABORT|SAVEPOINT|RELEASE|PREPARE)$/;
const ALLOWED =
  /^(SELECT|WITH|VALUES|TABLE|INSERT|REPLACE|UPDATE|DELETE|MERGE|EXPLAIN|ANALYZE|SHOW|PRAGMA)$/;
/** Pragmas whose argument says what to look at, and sets nothing. */
const INSPECTIONS =
  /^(table_x?info|table_list|index_list|index_x?info|foreign_key_list|integrity_check|quick_check)$/i;

/** Joins a tagged template into one statement that reads or writes rows, and refuses all else. */
export function assembleRaw({ strings, values }: RawSql, dialect: DialectName): AssembledRaw {
  if (!Array.isArray(strings) || strings.length !== values.length + 1) {
    throw invalidQuery('raw is a template tag. Write db.raw`select …`, with no parentheses.');
  }
  const places = new Set<number>();
  const sql = strings.reduce((text: string, next: string, position: number) => {
    places.add(text.length);
    // The space keeps a digit that follows from becoming part of the placeholder.
    return `${text}${dialect === 'sqlite' ? '?' : `$${position}`} ${next}`;
  });
  if (sql.includes('\0')) throw invalidQuery('The SQL holds a NUL character. Remove it.');
  const tokens = tokenize(sql, dialect);
  const end = tokens.findIndex(({ text }) => text === ';');
  const statement = end < 0 ? tokens : tokens.slice(0, end);
  if (tokens.slice(statement.length).some(({ text }) => text !== ';')) {
    throw refused('Raw SQL takes one statement. Run each on its own, in db.transaction().');
  }
  const keyword = checkKind(statement);
  checkPlaceholders(statement, places, dialect);
  return {
    sql: sql.slice(0, tokens[end]?.at),
    values: values.map((value) => bindable(value, dialect)),
    keyword,
  };
}

function refused(message: string): QueryError {
  return new QueryError('raw_refused', message);
}

function checkKind(tokens: readonly Token[]): string {
  const keyword = tokens.find(({ text }) => text !== '(')?.text.toUpperCase();
  if (keyword === undefined) throw invalidQuery('The raw SQL is empty.');
  if (TRANSACTION_CONTROL.test(keyword)) {
    throw refused(`Raw SQL cannot run ${keyword}. Use db.transaction(), which nests.`);
  }
  if (!ALLOWED.test(keyword)) {
    throw refused(
      `Raw SQL reads and writes rows, so it cannot start with ${keyword.slice(0, 20)}. To change tables, change the models and raise the schema's version.`,
    );
  }
  // SQLite applies a setting while it prepares the statement, even under EXPLAIN.
  const start = tokens.findIndex(({ text }) => !/^(EXPLAIN|QUERY|PLAN)$/i.test(text));
  if (tokens[start]?.text.toUpperCase() === 'PRAGMA') {
    const name = start + (tokens[start + 2]?.text === '.' ? 3 : 1);
    if (tokens.length > name + 1 && !INSPECTIONS.test(tokens[name]?.text ?? '')) {
      throw refused('Raw SQL can read a PRAGMA but not set one: Holdfast relies on its settings.');
    }
  }
  return keyword;
}

function checkPlaceholders(
  tokens: readonly Token[],
  places: ReadonlySet<number>,
  dialect: DialectName,
): void {
  const signs = dialect === 'sqlite' ? ['?', ':', '@', '#', '$'] : ['$'];
  const found = tokens.filter(({ text }) => signs.includes(text));
  if (found.some(({ at }) => !places.has(at))) {
    throw invalidQuery('Raw SQL takes no placeholders. Interpolate each value where it belongs.');
  }
  if (found.length < places.size) {
    throw invalidQuery(
      'A value stands inside quotes or a comment, where it cannot be bound. Remove the quotes.',
    );
  }
}

function bindable(value: RawValue, dialect: DialectName): RawValue {
  if (value === null || value instanceof Uint8Array) return value;
  if (typeof value === 'boolean') return dialect === 'sqlite' ? Number(value) : value;
  if (typeof value === 'string' && !UNSTORABLE.test(value)) return value;
  if (typeof value === 'number' && Number.isFinite(value)) return value;
  if (typeof value === 'bigint' && BigInt.asIntN(64, value) === value) return value;
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    return dialect === 'sqlite' ? value.getTime() : value;
  }
  throw invalidQuery(
    'Raw SQL can bind null, a boolean, a finite number, a 64-bit bigint, a valid Date, a Uint8Array, or text with no NUL or lone surrogate.',
  );
}
