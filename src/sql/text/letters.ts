/**
 * What becomes of one character in a search, and in a sort key. In both, `*` stands for the
 * character itself. In `searched`, a space ends a word, and `'` ends a part of one. `>` and `<`
 * end a word too, unless they meet as `><`, which is dropped.
 */
export type LetterRule = readonly [searched: string, sorted: string];

/** A rule that holds from the code point `first` up to the next range. */
export type LetterRange = readonly [first: number, ...rule: LetterRule];

/** The Hangul syllables. They are too many to list, so each database takes them apart by arithmetic. */
export const HANGUL = { first: 0xac00, last: 0xd7a3 } as const;

/** Letters that look accented and are not. Their parts are joined before the rules drop accents. */
export const WHOLE_LETTERS = [...'йЙїЇўЎ'];

/** A word that no search can hold. It keeps a phrase from running from one text into the next. */
export const TEXT_BREAK = ' § ';

/** A sort key covers this many characters, and is cut to a length that PostgreSQL can index. */
export const SORT_KEY = { covers: 255, length: 600 } as const;

/** Letters that Unicode does not take apart, in lower case. */
const PLAIN_FORMS: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
  ð: 'd',
  đ: 'd',
  ħ: 'h',
  ł: 'l',
  ø: 'o',
  ŧ: 't',
};

const KEPT: LetterRule = ['*', '*'];
const ALONE: LetterRule = [' * ', '*'];
const DROPPED: LetterRule = ['', ''];
/** The slash puts a sign before every digit and letter. */
const SIGN: LetterRule = [' ', '/*'];

/** The first code point of each stretch with one rule. Where that is null, each character has its own. */
const BLOCKS: readonly (readonly [first: number, rule: LetterRule | null])[] = [
  [0, null],
  [0x1400, KEPT],
  [0x1680, null],
  [0x2190, SIGN],
  [0x2460, null],
  [0x2500, SIGN],
  [0x2c00, null],
  [0x3300, SIGN],
  [0x3400, ALONE],
  [0xa4d0, KEPT],
  [0xa640, null],
  [0xa800, KEPT],
  [0xf900, null],
  [0x10000, KEPT],
  [0x1d000, SIGN],
  [0x1d400, KEPT],
  [0x1e900, null],
  [0x1e960, KEPT],
  [0x1f000, SIGN],
  [0x20000, ALONE],
  [0xe0000, DROPPED],
  [0xf0000, KEPT],
];

/** Accents, the optional vowels of Hebrew and Arabic, and variation selectors. */
const ACCENT =
  /(?=\p{M})[\u0300-\u065f\u1ab0-\u20ff\ufb1e-\ufe2f]|\u0640|\u0670|(?=\p{M})[\u06d6-\u06ed]/u;
/** Thai, Lao, Myanmar, Khmer, Japanese and Chinese put no space between words. */
const UNSPACED =
  /[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3005-\u9fff\uf900-\ufaff\u{20000}-\u{3ffff}]/u;
const WORD_PART = /[\p{L}\p{N}\p{M}\p{Cn}]/u;
const APOSTROPHE = /['\u2018\u2019\u02bb\u02bc\uff07]/;
/** A soft hyphen and the joiners, which stand unseen inside a word. */
const JOINER = /\u00ad|\u200c|\u200d/;

/** The rule of a character that has no case and no parts. */
function plainRule(letter: string): LetterRule {
  if (APOSTROPHE.test(letter)) return ["'", "'"];
  if (JOINER.test(letter)) return ["'", ''];
  if (letter < '0') return [' ', '*'];
  if (!WORD_PART.test(letter)) return /\s/.test(letter) ? [' ', ' '] : SIGN;
  if (ACCENT.test(letter)) return DROPPED;
  // The parts of a Hangul syllable: a consonant, a vowel and perhaps a last consonant.
  if (letter >= '\u1100' && letter <= '\u11ff') {
    return [letter < '\u1160' ? ' *' : letter < '\u11a8' ? '*>' : '<* ', '*'];
  }
  return UNSPACED.test(letter) ? ALONE : KEPT;
}

function ownRule(letter: string): LetterRule {
  if (WHOLE_LETTERS.includes(letter)) return [letter.toLowerCase(), letter.toLowerCase()];
  const parts = letter.normalize(WORD_PART.test(letter) ? 'NFKD' : 'NFD');
  if (parts === letter && letter.toUpperCase() === letter.toLowerCase()) return plainRule(letter);
  // Upper case comes between, since σ and ς, or i and ı, meet only there.
  let plain = '';
  for (const part of parts) {
    const lower = ACCENT.test(part) ? '' : part.toLowerCase().toUpperCase().toLowerCase();
    plain += PLAIN_FORMS[lower] ?? lower;
  }
  if (plain === letter) return plainRule(letter);
  let [searched, sorted] = ['', ''];
  for (const part of plain) {
    const rule = plainRule(part);
    searched += rule[0].replace('*', part);
    sorted += rule[1].replace('*', part);
  }
  return [searched, sorted];
}

/** A character as a search sees it: `É` is `e`, `ß` is `ss`, `-` is a space and `京` a word of its own. */
export function searchedForm(letter: string): string {
  const code = letter.codePointAt(0) ?? 0;
  const syllable = code >= HANGUL.first && code <= HANGUL.last;
  const shared = !syllable && BLOCKS.findLast(([first]) => first <= code)?.[1];
  return (shared || ownRule(letter))[0].replaceAll('*', () => letter);
}

let ranges: readonly LetterRange[] | undefined;

/**
 * The one definition of how text is folded and split, as data that each database is given. Stored
 * indexes were built by it, so a change to it takes a new format of each store, which rebuilds them.
 */
export function letterRanges(): readonly LetterRange[] {
  if (ranges) return ranges;
  const found: LetterRange[] = [];
  for (const [at, [first, shared]] of BLOCKS.entries()) {
    const end = shared ? first + 1 : (BLOCKS[at + 1]?.[0] ?? first);
    for (let code = first; code < end; code++) {
      const [searched, sorted] = shared ?? ownRule(String.fromCodePoint(code));
      const last = found.at(-1);
      if (last?.[1] !== searched || last[2] !== sorted) found.push([code, searched, sorted]);
    }
  }
  ranges = found;
  return found;
}
