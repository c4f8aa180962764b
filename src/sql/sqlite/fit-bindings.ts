import type { CompiledSql } from '../../data/query-tree.js';
import type { Cell } from '../../data/schema-data.js';
import { tokenize } from '../sql-tokens.js';
import { literalSql } from './cells.js';

/** Writes values into the SQL until at most `max` are bound. The longest stay bound. */
export function fitBindings(sql: string, bindings: readonly Cell[], max: number): CompiledSql {
  if (bindings.length <= max) return { sql, bindings };
  // Not every version of SQLite parses each float to the nearest value.
  const weights = bindings.map((cell) =>
    typeof cell === 'number' && !Number.isInteger(cell) ? 1000 : String(cell).length,
  );
  const heaviest = [...weights.keys()].sort((a, b) => (weights[b] ?? 0) - (weights[a] ?? 0));
  const bound = new Set(heaviest.slice(0, max));
  const places = tokenize(sql, 'sqlite').filter(({ text }) => text === '?');
  let fitted = '';
  let copied = 0;
  for (const [index, { at }] of places.entries()) {
    if (bound.has(index)) continue;
    fitted += `${sql.slice(copied, at)}(${literalSql('text', bindings[index] ?? null)})`;
    copied = at + 1;
  }
  return { sql: fitted + sql.slice(copied), bindings: bindings.filter((_, at) => bound.has(at)) };
}
