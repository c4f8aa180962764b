import { QueryError } from '../../data/errors.js';
import type { RawFragment } from '../../data/query-tree.js';
import { type Token, tokenize } from '../sql-tokens.js';
import type { TableContext } from './context.js';

/** Stands for a value while the text is checked. */
const VALUE = '?';

function malformed(message: string): QueryError {
  return new QueryError('invalid_raw', message);
}

/** The tokens of a fragment, which must not reach beyond its own place in the statement. */
function checkedTokens({ strings }: RawFragment, { statement }: TableContext): Token[] {
  const { name } = statement.dialect;
  const places = new Set<number>();
  const sql = strings.reduce((text, next) => {
    places.add(text.length);
    return `${text}${VALUE} ${next}`;
  });
  // A quote or a comment that is left open swallows the last semicolon.
  const tokens = tokenize(`${sql}\n;`, name);
  const closed = tokens.pop()?.at === sql.length + 1;
  let depth = 0;
  for (const { text, at } of tokens) {
    depth += Number(text === '(') - Number(text === ')');
    if (depth < 0) break;
    if (text === ';') throw malformed('Raw SQL in a query is an expression. Remove the semicolon.');
    if (!places.delete(at) && (name === 'sqlite' ? /^[?:@#$]$/ : /^[?$]$/).test(text)) {
      throw malformed('Raw SQL takes no placeholders. Interpolate each value where it belongs.');
    }
  }
  if (!closed || depth || !tokens.length || sql.includes('\0')) {
    throw malformed('Raw SQL must be an expression whose quotes, comments and parentheses close.');
  }
  if (places.size) {
    throw malformed('A value stands inside quotes or a comment, where it cannot be bound.');
  }
  return tokens;
}

/** The SQL of each comma-separated part of a fragment, with its values bound and no comments. */
function compileParts(fragment: RawFragment, context: TableContext): string[] {
  const { dialect, bind } = context.statement;
  const { table, alias } = context.own;
  const tokens = checkedTokens(fragment, context);
  const values = fragment.values.map(([type, cell]) => {
    // Text takes the type that its place needs. PostgreSQL's functions take no bigint for a count.
    if (type === 'text') return bind(cell);
    if (type === 'integer' && cell === (Number(cell) | 0)) return `CAST(${bind(cell)} AS INTEGER)`;
    return dialect.value(cell, { type }, bind);
  });
  // `tasks.votes` means this row's, unless a subquery of the fragment reads `tasks` itself.
  const namesTable = (text: string) =>
    text === table.sql || text.toLowerCase() === table.data.name.toLowerCase();
  const qualifies = (at: number) => tokens[at + 1]?.text === '.';
  const isOwn = tokens.every(({ text }, at) => !namesTable(text) || qualifies(at));
  const parts: string[] = [];
  let [part, depth, end] = ['', 0, 0];
  tokens.forEach(({ text, at }, index) => {
    depth += Number(text === '(' || text === '[') - Number(text === ')' || text === ']');
    if (at > end) part += ' ';
    end = at + text.length;
    if (text === ',' && !depth) {
      parts.push(part.trim());
      part = '';
    } else if (text === VALUE) part += values.shift();
    else part += isOwn && namesTable(text) && qualifies(index) ? alias : text;
  });
  return [...parts, part.trim()];
}

/** Compiles the fragment of a `whereRaw`. */
export function rawCondition(fragment: RawFragment, context: TableContext): string {
  return `(${compileParts(fragment, context).join(', ')})`;
}

/** Compiles the fragment of an `orderByRaw`. Nulls sort lowest, unless it says where they go. */
export function rawSortKeys(fragment: RawFragment, context: TableContext): string {
  const { direction } = context.statement.dialect;
  return compileParts(fragment, context)
    .map((key) =>
      /\bnulls (first|last)$/i.test(key)
        ? key
        : key.replace(/ ?\b(asc|desc)$/i, '') + direction(/\bdesc$/i.test(key), true),
    )
    .join(', ');
}
