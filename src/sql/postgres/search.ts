import type { TableData } from '../../data/schema-data.js';
import type { AliasedTable, Bind } from '../compile/dialect.js';
import { quoteName } from '../quote.js';
import { MAX_WORD_LENGTH, type SearchWord } from '../text/search-words.js';
import { arrayText, textLiteral } from './cells.js';
import { TEXT_FUNCTION } from './text-folding.js';

/** A tsvector holds one megabyte, which this many characters cannot fill. */
const MAX_INDEXED_LENGTH = 200_000;

function searchedTexts(table: TableData, prefix: string): string[] {
  return table.search.map((name) => `coalesce(${prefix}${quoteName(name)}, '')`);
}

/** What a table's search index holds for a row. `prefix` is the row's alias and a dot, or empty. */
export function searchVector(table: TableData, prefix: string): string {
  return `_hf_search_vector(${searchedTexts(table, prefix).join(" || ' ' || ")})`;
}

/**
 * Creates the SQL functions that full-text search uses. PostgreSQL's own parser keeps an address or
 * a path as one word and depends on the database's locale, so words are cut here.
 */
export function searchFunctions(namespace: string): string[] {
  const fold = `given := left(given, ${MAX_INDEXED_LENGTH});
    given := CASE WHEN octet_length(given) = length(given)
      THEN regexp_replace(lower(given COLLATE "C"), '[^a-z0-9'']+', ' ', 'g')
      ELSE ${quoteName(namespace)}._hf_searched_letters(given) COLLATE "C" END;`;
  const parts = "replace(given, '''', ' ')";
  const words = `unnest(string_to_array(${parts}, ' ')) WITH ORDINALITY AS words (word, place) WHERE word <> ''`;
  const word = `left(word, ${MAX_WORD_LENGTH})`;
  const create = (signature: string, body: string): string =>
    `CREATE OR REPLACE FUNCTION ${signature} ${TEXT_FUNCTION} AS ${textLiteral(`BEGIN ${fold} ${body} END`)}`;
  return [
    // A word with an apostrophe counts both whole and in its parts.
    create(
      '_hf_search_vector(given text) RETURNS tsvector',
      `IF strpos(given, '''') > 0 THEN
        given := given || ' ' || (SELECT string_agg(replace(word, '''', ''), ' ')
          FROM unnest(string_to_array(given, ' ')) AS word WHERE strpos(word, '''') > 0);
      END IF;
      RETURN (SELECT coalesce(string_agg(${word} || ':' || least(place, 16383), ' '), '') FROM ${words})::tsvector;`,
    ),
    create(
      '_hf_search_text(given text) RETURNS text',
      `RETURN ' ' || array_to_string(array_remove(string_to_array(${parts}, ' '), ''), ' ') || ' ';`,
    ),
    // Only nodes of format 1 call this, while they run beside the node that upgraded the database.
    create(
      '_hf_search_query(given text, joint text) RETURNS tsquery',
      `RETURN (SELECT string_agg(${word} || ':*', joint) FROM ${words})::tsquery;`,
    ),
  ];
}

/**
 * The FROM item of a search. A tsvector forgets where a word stands after its 255th use, so the
 * index finds the rows with all tokens, and a pattern then tests that they stand side by side.
 */
export function searched(
  { table, alias }: AliasedTable,
  words: readonly SearchWord[],
  bind: Bind,
): string {
  const terms = words.flatMap(({ tokens, open }) =>
    tokens.map((token, at) => `'${token}'${open && at === tokens.length - 1 ? ':*' : ''}`),
  );
  const query = (joint: string): string =>
    `${bind([...new Set(terms)].join(joint) || null)}::tsquery`;
  const phrases = words.filter(({ tokens }) => tokens.length > 1);
  const patterns = (each: (phrase: SearchWord) => string): string =>
    `${bind(phrases.length ? arrayText(phrases.map((phrase) => `%${each(phrase)}%`)) : null)}::text[]`;
  const folded = patterns(({ tokens, open }) => ` ${tokens.join(' ')}${open ? '' : ' '}`);
  const plain = patterns(({ tokens }) => tokens.join('').normalize('NFC'));
  return `(SELECT ${query('&')} AS _hf_all, ${query('|')} AS _hf_any, ${folded} AS _hf_phrases, ${plain} AS _hf_plain) AS ${alias}s CROSS JOIN ${table.sql} AS ${alias}`;
}

/** What WHERE adds to {@link searched}. Most rows hold a phrase to the letter, and need no folding. */
export function searchFilter({ table, alias }: AliasedTable): string {
  const texts = searchedTexts(table.data, `${alias}.`);
  const folded = texts.map((each) => `_hf_search_text(${each})`).join(' || ');
  const phrases = [
    `${alias}s._hf_phrases IS NULL`,
    `${texts.join(" || ' ' || ")} LIKE ALL (${alias}s._hf_plain)`,
    `${folded} LIKE ALL (${alias}s._hf_phrases)`,
  ];
  return `${searchVector(table.data, `${alias}.`)} @@ ${alias}s._hf_all AND (${phrases.join(' OR ')})`;
}

/** With `|` the rank counts how often the words occur for the text's length, much as SQLite's does. */
export function rank({ table, alias }: AliasedTable): string {
  return `-ts_rank(${searchVector(table.data, `${alias}.`)}, ${alias}s._hf_any, 1)`;
}
