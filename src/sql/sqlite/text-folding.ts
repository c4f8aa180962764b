import { HANGUL, letterRanges, SORT_KEY, TEXT_BREAK, WHOLE_LETTERS } from '../text/letters.js';
import type { SqliteAccess } from './access.js';

/** Finding a character takes a walk from the start, so a text is halved into pieces this short. */
const PIECE = 96;
const DIGITS = '0123456789';

/**
 * Stores the rules of `letters.ts` as a table, so that plain SQL can fold text: a Durable Object
 * takes no function of ours, and other programs that write to the file have none.
 *
 * @returns False if the table was there already.
 */
export function installLetters(access: SqliteAccess): boolean {
  if (access.all("SELECT 1 FROM sqlite_master WHERE name = '_hf_letters'").length) return false;
  access.run('CREATE TABLE _hf_letters (code INTEGER PRIMARY KEY, searched TEXT, sorted TEXT)');
  access.run(
    'INSERT INTO _hf_letters SELECT value ->> 0, value ->> 1, value ->> 2 FROM json_each(?)',
    [JSON.stringify(letterRanges())],
  );
  return true;
}

/**
 * Common table expressions that end in `_hf_folded(text)`: `text` with each character replaced by
 * its rule. They follow one another, since before 3.46 SQLite cannot parse deep nesting, and then
 * refuses to open the file at all.
 */
function folding(text: string, rule: 'searched' | 'sorted'): string {
  const joined = WHOLE_LETTERS.reduce(
    (sql, letter) => `replace(${sql}, '${letter.normalize('NFD')}', '${letter}')`,
    text,
  );
  const half = 'length(piece) / 2';
  const [gap, vowelEnd] = rule === 'searched' ? [' ', '>'] : ['', ''];
  const syllable = `(point - ${HANGUL.first})`;
  return `_hf_pieces(at, piece) AS (SELECT 0, ${joined}
 UNION ALL SELECT at, substr(piece, 1, ${half}) FROM _hf_pieces WHERE length(piece) > ${PIECE}
 UNION ALL SELECT at + ${half}, substr(piece, ${half} + 1) FROM _hf_pieces WHERE length(piece) > ${PIECE} ORDER BY 1),
_hf_points(point) AS (SELECT unicode(substr(piece, key + 1, 1))
 FROM _hf_pieces CROSS JOIN json_each('[' || substr('${'0,'.repeat(PIECE)}', 1, 2 * length(piece) - 1) || ']')
 WHERE length(piece) BETWEEN 1 AND ${PIECE} LIMIT -1),
_hf_forms(form) AS (SELECT CASE WHEN point BETWEEN 97 AND 122 THEN char(point)
 WHEN point BETWEEN ${HANGUL.first} AND ${HANGUL.last}
 THEN '${gap}' || char(4352 + ${syllable} / 588, 4449 + ${syllable} % 588 / 28) || iif(${syllable} % 28, char(4519 + ${syllable} % 28) || '${gap}', '${vowelEnd}')
 ELSE replace((SELECT ${rule} FROM _hf_letters WHERE code <= point ORDER BY code DESC LIMIT 1), '*', char(point)) END FROM _hf_points),
_hf_folded(text) AS (SELECT replace(coalesce(group_concat(form, ''), ''), '><', '') FROM _hf_forms)`;
}

/**
 * What a search index is given for a column, for the `ascii` tokenizer to cut at its spaces. A text
 * with an apostrophe comes again without it, so that `brien` and `obrien` both find `O'Brien`.
 */
export function searchedText(column: string): string {
  const twice = (text: string): string =>
    `iif(instr(${text}, ''''), ${text} || '${TEXT_BREAK}' || replace(${text}, '''', ''), ${text})`;
  return `CASE WHEN length(${column}) < length(CAST(${column} AS BLOB)) THEN (WITH RECURSIVE ${folding(column, 'searched')}
 SELECT ${twice('text')} FROM _hf_folded) ELSE ${twice(column)} END`;
}

/**
 * The key that `orderByText` sorts by: the folded text, with each number's length before its
 * digits. `Item 09` gives `item 0019`.
 */
export function sortKey(text: string): string {
  const digitAt = `min(${[...DIGITS].map((digit) => `instr(rest || ${digit}, '${digit}')`).join(', ')})`;
  const after = `ltrim(rest, '${DIGITS}')`;
  const size = `length(ltrim(rest, '0')) - length(${after})`;
  const atNumber = "rest GLOB '[0-9]*'";
  // For the characters from the space to 9, and for A to Z, the rules do no more than lower().
  return `(WITH RECURSIVE _hf_given(given) AS (SELECT substr(${text}, 1, ${SORT_KEY.covers})),
${folding('(SELECT given FROM _hf_given)', 'sorted')},
_hf_runs(done, rest) AS (SELECT '', iif(given GLOB '*[^ -9A-Za-z]*', (SELECT text FROM _hf_folded), lower(given)) FROM _hf_given
 UNION ALL SELECT done || iif(${atNumber}, printf('%03d', ${size}) || substr(ltrim(rest, '0'), 1, ${size}), substr(rest, 1, ${digitAt} - 1)),
 iif(${atNumber}, ${after}, substr(rest, ${digitAt})) FROM _hf_runs WHERE rest GLOB '*[0-9]*')
 SELECT substr(done || rest, 1, ${SORT_KEY.length}) FROM _hf_runs WHERE rest NOT GLOB '*[0-9]*')`;
}
