const WORDS = 3000;
const ALPHABETS = {
  English: 'abcdefghiklmnoprstuvwy',
  French: 'abcdeéèfgilmnoôprstuàç',
  Russian: 'абвгдежзиклмнопрстуфхя',
  Korean: String.fromCodePoint(...Array.from({ length: 500 }, (_, at) => 0xac00 + at * 22)),
  Chinese: String.fromCodePoint(...Array.from({ length: 1500 }, (_, at) => 0x4e00 + at * 7)),
};

let state = 14;
function below(limit: number): number {
  state = (state * 48_271) % 2_147_483_647;
  return state % limit;
}

const languages = Object.entries(ALPHABETS).map(([name, letters]) => {
  const length = (): number => (letters.length > 100 ? 2 + below(2) : 4 + below(5));
  const word = (): string =>
    Array.from({ length: length() }, () => letters[below(letters.length)]).join('');
  return { name, words: Array.from({ length: WORDS }, word) };
});

/** Texts of eight words, with spaces in every script so that the release finds the same rows. */
export function titles(count: number): string[] {
  return Array.from({ length: count }, (_, at) => {
    const { words } = languages[at % languages.length]!;
    // Early words are the common ones.
    return Array.from({ length: 8 }, () => words[below(1 + below(WORDS))]).join(' ');
  });
}

/** What is typed, by a name for the report. */
export const SEARCHES: readonly (readonly [name: string, typed: string])[] = [
  ...languages.flatMap(({ name, words }) => [
    [`${name}, a common word`, words[0]!] as const,
    [`${name}, a rare word`, words[2000]!] as const,
  ]),
  ['English, two letters', 'st'],
  ['English, two words', `${languages[0]!.words[0]} s`],
];
