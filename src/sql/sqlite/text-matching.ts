import type { Bind } from '../compile/dialect.js';
import { foldCase, JOINING } from '../text/case-folding.js';

/** Durable Objects refuse a longer LIKE pattern. */
const MAX_PATTERN_BYTES = 50;
/** They also limit an expression's depth to 100, and each replace() is a level. */
const MAX_NESTED_REPLACEMENTS = 24;

/** SQL that matches `text` against a LIKE pattern, even one longer than SQLite's own limit. */
export function like(text: string, pattern: string, bind: Bind): string {
  if (new TextEncoder().encode(pattern).length <= MAX_PATTERN_BYTES) {
    // A bare parameter would make SQLite plan the statement again for each pattern.
    return `${text} LIKE +${bind(pattern)} ESCAPE '\\'`;
  }
  // Walks the pattern's parts. A state is the number of parts matched, the next position in the
  // text, and whether a % lets the next part start later.
  const part = 'parts ->> done';
  const found = `instr(substr(subject, at), ${part})`;
  return `(WITH RECURSIVE given(subject, parts) AS (SELECT lower(${text}), ${bind(JSON.stringify(patternParts(pattern)))}),
 walk(done, at, loose) AS (SELECT 0, 1, 0
  UNION SELECT done + 1, at, 1 FROM walk, given WHERE ${part} = 0
  UNION SELECT done + 1, at + 1, loose FROM walk, given WHERE ${part} = 1 AND at <= length(subject)
  UNION SELECT done + 1, at + ${found} - 1 + length(${part}), 0 FROM walk, given
   WHERE typeof(${part}) = 'text' AND (${found} = 1 OR loose AND ${found} > 0)
  UNION SELECT done, at + ${found}, 1 FROM walk, given
   WHERE typeof(${part}) = 'text' AND loose AND ${found} > 0)
 SELECT EXISTS (SELECT 1 FROM walk WHERE done = json_array_length(parts) AND (loose OR at > length(subject)))
 FROM given WHERE subject IS NOT NULL)`;
}

/** `a\%%b_` gives `['a%', 0, 'b', 1]`. */
function patternParts(pattern: string): (string | 0 | 1)[] {
  return (pattern.match(/%+|_|(?:\\.|[^%_\\])+/gs) ?? []).map((part) => {
    if (part.startsWith('%')) return 0;
    if (part === '_') return 1;
    return part.replace(/\\(.)/gs, '$1').replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  });
}

/** SQL that tests whether `text` contains `wanted`, ignoring case in any script. */
export function contains(text: string, wanted: string, bind: Bind): string {
  const { needle, replacements } = foldCase(wanted);
  if (!needle) return `length(${text}) >= 0`;
  let folded = `lower(${text})`;
  if (replacements.length <= MAX_NESTED_REPLACEMENTS) {
    for (const [from, to] of replacements)
      folded = `replace(${folded}, ${bind(from)}, ${bind(to)})`;
  } else {
    folded = `(WITH RECURSIVE folding(subject, pairs, done) AS (
 SELECT ${folded}, ${bind(JSON.stringify(replacements.flat()))}, 0
 UNION ALL SELECT replace(subject, pairs ->> done, pairs ->> (done + 1)), pairs, done + 2
 FROM folding WHERE done < json_array_length(pairs))
 SELECT subject FROM folding WHERE done = json_array_length(pairs))`;
  }
  // The folded text has no capital, so one can mark each match.
  return `replace(${folded}, ${bind(needle)}, 'A') || ' ' GLOB '*A[^${JOINING}]*'`;
}
