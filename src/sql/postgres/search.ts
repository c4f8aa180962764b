import type { TableData } from '../../data/schema-data.js';
import { quoteName } from '../quote.js';
import { ACCENTED, MAX_WORD_LENGTH, UNACCENTED } from '../search-words.js';

/** A tsvector holds one megabyte, which this many characters cannot fill. */
const MAX_INDEXED_LENGTH = 200_000;

/** What a table's search index holds for a row. `prefix` is the row's alias and a dot, or empty. */
export function searchVector(table: TableData, prefix: string): string {
  const texts = table.search.map((name) => `coalesce(${prefix}${quoteName(name)}, '')`);
  return `_hf_search_vector(${texts.join(" || ' ' || ")})`;
}

/**
 * Creates the SQL functions that full-text search uses. PostgreSQL's own parser keeps an address or
 * a path as one word and depends on the database's locale, and `unaccent` is an extension. So words
 * are cut and folded here, as SQLite does it.
 *
 * @param collation The quoted name of a collation that knows the letters and cases of Unicode.
 */
export function searchFunctions(collation: string): string[] {
  const plain = `translate(normalize(given, NFC), '${ACCENTED}', '${UNACCENTED}')`;
  const bare = `regexp_replace(normalize(${plain}, NFD), '([A-Za-z])[\u0300-\u036f]+', E'\\\\1', 'g')`;
  const folded = `translate(lower(normalize(${bare}, NFC) COLLATE ${collation}), 'ς\u00b5ſ', 'σ\u03bcs')`;
  const words = `unnest(CASE WHEN octet_length(given) = length(given)
    THEN string_to_array(regexp_replace(lower(given COLLATE "C"), '[^a-z0-9]+', ' ', 'g'), ' ') COLLATE "C"
    ELSE regexp_split_to_array(${folded}, '[^[:alnum:]]+') COLLATE "C"
  END) WITH ORDINALITY AS words (word, place) WHERE word <> ''`;
  const word = `left(word, ${MAX_WORD_LENGTH})`;
  // The cost tells the planner to use the index rather than cut every row's text anew.
  const traits = 'LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 2000';
  return [
    `CREATE FUNCTION _hf_search_vector(given text) RETURNS tsvector ${traits} AS $$ BEGIN
      given := left(given, ${MAX_INDEXED_LENGTH});
      RETURN (SELECT coalesce(string_agg(${word} || ':' || least(place, 16383), ' '), '') FROM ${words})::tsvector;
    END $$`,
    `CREATE FUNCTION _hf_search_query(given text, joint text) RETURNS tsquery ${traits} AS $$ BEGIN
      RETURN (SELECT string_agg(${word} || ':*', joint) FROM ${words})::tsquery;
    END $$`,
  ];
}
