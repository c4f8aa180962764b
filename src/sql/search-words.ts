/**
 * Letters whose accent SQLite's tokenizer keeps, each above its plain form. Stored search indexes
 * were built with this table, so a change to it has to rebuild them.
 */
export const ACCENTED = 'άέήίόύώϊϋΐΰΆΈΉΊΌΎΏёЁøØłŁđĐıħĦ';
export const UNACCENTED = 'αεηιουωιυιυαεηιουωееoollddihh';

const MAX_WORDS = 64;
export const MAX_WORD_LENGTH = 200;
const ACCENTED_LETTER = new RegExp(`[${ACCENTED}]`, 'g');

/**
 * The words of typed text. They hold only letters, digits and marks, so nothing in them is syntax
 * to a search engine. A pasted page is cut short, which can only widen what it finds.
 */
export function searchWords(text: string): string[] {
  const words = String(text)
    .normalize('NFC')
    .replace(ACCENTED_LETTER, (letter) => UNACCENTED.charAt(ACCENTED.indexOf(letter)))
    .match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu);
  return [...new Set(words)]
    .slice(0, MAX_WORDS)
    .map((word) => [...word].slice(0, MAX_WORD_LENGTH).join(''));
}
