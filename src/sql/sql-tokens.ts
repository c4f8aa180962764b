export type DialectName = 'sqlite' | 'postgres';

export interface Token {
  readonly text: string;
  readonly at: number;
}

const WORD = /[\w\u0080-\uffff][\w$\u0080-\uffff]*/y;
const DOLLAR_QUOTE = /\$(?:[A-Za-z_\u0080-\uffff][\w\u0080-\uffff]*)?\$/y;

/** Splits SQL into words, quoted runs and single signs. Comments and white space are left out. */
export function tokenize(sql: string, dialect: DialectName): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < sql.length; ) {
    const skipped = blankEnd(sql, at, dialect);
    if (skipped > at) {
      at = skipped;
      continue;
    }
    const end = tokenEnd(sql, at, dialect);
    tokens.push({ text: sql.slice(at, end), at });
    at = end;
  }
  return tokens;
}

function matchAt(pattern: RegExp, sql: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(sql)?.[0];
}

function past(sql: string, closer: string, from: number): number {
  const found = sql.indexOf(closer, from);
  return found < 0 ? sql.length : found + closer.length;
}

function blankEnd(sql: string, at: number, dialect: DialectName): number {
  if (/[ \t\n\v\f\r\ufeff]/.test(sql.charAt(at))) return at + 1;
  if (sql.startsWith('--', at)) {
    return at + (matchAt(dialect === 'sqlite' ? /[^\n]*/y : /[^\n\r]*/y, sql, at)?.length ?? 0);
  }
  if (!sql.startsWith('/*', at)) return at;
  if (dialect === 'sqlite') return past(sql, '*/', at + 2);
  let end = at;
  let depth = 0;
  do {
    const step = sql.startsWith('/*', end) ? 1 : sql.startsWith('*/', end) ? -1 : 0;
    depth += step;
    end += step ? 2 : 1;
  } while (depth > 0 && end < sql.length);
  return end;
}

function tokenEnd(sql: string, at: number, dialect: DialectName): number {
  const first = sql.charAt(at);
  if (first === "'" || first === '"') return quotedEnd(sql, at, false);
  if (dialect === 'sqlite') {
    if (first === '`') return quotedEnd(sql, at, false);
    if (first === '[') return past(sql, ']', at);
  } else {
    if (/[eE]/.test(first) && sql[at + 1] === "'") return quotedEnd(sql, at + 1, true);
    const tag = matchAt(DOLLAR_QUOTE, sql, at);
    if (tag) return past(sql, tag, at + tag.length);
  }
  return at + (matchAt(WORD, sql, at)?.length ?? 1);
}

function quotedEnd(sql: string, at: number, backslashEscapes: boolean): number {
  const quote = sql[at];
  for (let end = at + 1; end < sql.length; end++) {
    if (backslashEscapes && sql[end] === '\\') end++;
    else if (sql[end] === quote && sql[++end] !== quote) return end;
  }
  return sql.length;
}
