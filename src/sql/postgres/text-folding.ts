import type { Bind } from '../compile/dialect.js';
import { quoteName } from '../quote.js';
import { foldCase, JOINING } from '../text/case-folding.js';
import { HANGUL, letterRanges, SORT_KEY, WHOLE_LETTERS } from '../text/letters.js';
import { textLiteral } from './cells.js';

/** The cost tells the planner to use an index rather than fold every row's text anew. */
export const TEXT_FUNCTION = 'LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 2000';

const MAX_NESTED_REPLACEMENTS = 24;

/** A function that replaces each character by its rule. A loop is quicker here than a query. */
function foldingFunction(rule: 'searched' | 'sorted'): string {
  const ranges = letterRanges();
  const forms = JSON.stringify(['', ...ranges.map((range) => range[rule === 'searched' ? 1 : 2])]);
  const joined = WHOLE_LETTERS.reduce(
    (sql, letter) => `replace(${sql}, '${letter.normalize('NFD')}', '${letter}')`,
    'given COLLATE "C"',
  );
  const [gap, vowelEnd] = rule === 'searched' ? [' ', '>'] : ['', ''];
  const text = "array_to_string(parts, '')";
  const result = gap ? `replace(replace(replace(${text}, '><', ''), '>', ' '), '<', ' ')` : text;
  const syllable = `(ascii(letter) - ${HANGUL.first})`;
  const body = `DECLARE letter text; parts text[] := '{}'; BEGIN
    FOREACH letter IN ARRAY string_to_array(${joined}, NULL) LOOP
      parts := array_append(parts, CASE WHEN ascii(letter) BETWEEN 97 AND 122 THEN letter
        WHEN ascii(letter) BETWEEN ${HANGUL.first} AND ${HANGUL.last}
        THEN '${gap}' || chr(4352 + ${syllable} / 588) || chr(4449 + ${syllable} % 588 / 28)
          || CASE WHEN ${syllable} % 28 > 0 THEN chr(4519 + ${syllable} % 28) || '${gap}' ELSE '${vowelEnd}' END
        ELSE replace(${textLiteral(forms)}::jsonb ->> width_bucket(ascii(letter), '{${ranges.map(([first]) => first)}}'::int[]), '*', letter) END);
    END LOOP;
    RETURN ${result}; END`;
  return `CREATE OR REPLACE FUNCTION _hf_${rule}_letters(given text) RETURNS text ${TEXT_FUNCTION} AS ${textLiteral(body)}`;
}

/**
 * Creates the SQL functions that fold text by the rules of `letters.ts`. PostgreSQL's own ways
 * depend on the database's locale and version, and `unaccent` is an extension.
 */
export function foldingFunctions(namespace: string): string[] {
  // An index is also kept up by sessions with another search_path.
  const key = `DECLARE run text[]; result text := ''; BEGIN
    given := left(given, ${SORT_KEY.covers});
    given := CASE WHEN given COLLATE "C" ~ '[^ -9A-Za-z]' THEN ${quoteName(namespace)}._hf_sorted_letters(given) ELSE lower(given COLLATE "C") END;
    FOR run IN SELECT regexp_matches(given COLLATE "C", '[0-9]+|[^0-9]+', 'g') LOOP
      result := result || CASE WHEN ascii(run[1]) BETWEEN 48 AND 57
        THEN lpad(length(ltrim(run[1], '0'))::text, 3, '0') || ltrim(run[1], '0') ELSE run[1] END;
    END LOOP;
    RETURN left(result, ${SORT_KEY.length}); END`;
  return [
    foldingFunction('searched'),
    foldingFunction('sorted'),
    `CREATE OR REPLACE FUNCTION _hf_sort_key(given text) RETURNS text ${TEXT_FUNCTION} AS ${textLiteral(key)}`,
  ];
}

/** The key that `orderByText` sorts by. It is the same text as SQLite's. */
export function sortKey(text: string): string {
  return `(_hf_sort_key(${text}) COLLATE "C")`;
}

/** SQL that tests whether `text` contains `wanted`, ignoring case in any script. */
export function contains(text: string, wanted: string, bind: Bind): string {
  const { needle, replacements } = foldCase(wanted);
  if (!needle) return `length(${text}) >= 0`;
  let folded = `lower((${text}) COLLATE "C")`;
  if (replacements.length <= MAX_NESTED_REPLACEMENTS) {
    for (const [from, to] of replacements)
      folded = `replace(${folded}, ${bind(from)}, ${bind(to)})`;
  } else {
    const pairs = `${bind(JSON.stringify(replacements.flat()))}::jsonb`;
    const count = `jsonb_array_length(${pairs})`;
    folded = `(WITH RECURSIVE folding(subject, done) AS (SELECT ${folded}, 0
 UNION ALL SELECT replace(subject, ${pairs} ->> done, ${pairs} ->> (done + 1)), done + 2
 FROM folding WHERE done < ${count}) SELECT subject FROM folding WHERE done = ${count})`;
  }
  // The folded text has no capital, so one can mark each match.
  return `replace(${folded}, ${bind(needle)}, 'A') ~ 'A(?![${JOINING}])'`;
}
