import { searchedForm, WHOLE_LETTERS } from './letters.js';

const MAX_WORDS = 64;
export const MAX_WORD_LENGTH = 200;

/** Something that a row must hold. In a script without spaces it has a token for each character. */
export interface SearchWord {
  /** They must stand side by side. They hold nothing that is syntax to a search engine. */
  readonly tokens: readonly string[];
  /** Whether the last token may go on in the row. */
  readonly open: boolean;
}

/** The folded words of typed text. A pasted page is cut short, which can only widen what it finds. */
export function searchWords(text: string): SearchWord[] {
  const joined = WHOLE_LETTERS.reduce(
    (result, letter) => result.replaceAll(letter.normalize('NFD'), letter),
    String(text),
  );
  let marked = '';
  let unspaced = false;
  for (const letter of joined) {
    const form = searchedForm(letter).replaceAll("'", ' ');
    if (!form) continue;
    const alone = /[ <>]/.test(form);
    marked += form.trim() ? (alone === unspaced ? form : `|${form}`) : '|';
    unspaced = alone;
  }
  const words = marked.replaceAll('><', '').replace(/[<>]/g, ' ').split('|');
  return [...new Set(words.filter(Boolean))].slice(0, MAX_WORDS).map((word) => {
    const kept = [...word].slice(0, MAX_WORD_LENGTH).join('');
    return { tokens: kept.trim().split(/ +/), open: !kept.endsWith(' ') };
  });
}
