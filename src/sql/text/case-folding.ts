/** Letters that share a folded form without being its plain upper case. */
const ODD_FORMS = 'İıςϐϑϕϖϰϱϵϴẞ\u212a\u212b\u2126\u00b5ǅǈǋǲ';

/**
 * The marks and Hangul letters that make another letter of the one before them, as a character
 * class. A match may not end before one, or `e` would be found in `é` when that is stored in parts.
 */
export const JOINING = '\u0300-\u036f\u0653-\u0655\u1161-\u11ff\u3099\u309a';

export interface Folding {
  readonly needle: string;
  /** What to replace in a text, after lowering its ASCII, so that it can be searched for `needle`. */
  readonly replacements: readonly (readonly [from: string, to: string])[];
}

function single(text: string): boolean {
  return [...text].length === 1;
}

function fold(letter: string): string {
  if (letter === 'İ') return 'i';
  const upper = letter.toUpperCase();
  const lower = (single(upper) ? upper : letter).toLowerCase();
  return single(lower) ? lower : letter;
}

/** Folded, and with each letter in its parts. Marks stay in the order that they came in. */
function inParts(text: string): string {
  const parts = [...text].map((letter) => fold(letter).normalize('NFD')).join('');
  return [...parts].map(fold).join('');
}

/** The letters that the parts of `letter` can make: for `ệ` also `ẹ` and `ê`. */
function composedForms(letter: string): string[] {
  const [base = '', ...marks] = letter.normalize('NFD');
  return marks
    .reduce((forms, mark) => forms.flatMap((form) => [form, form + mark]), [base])
    .flatMap((form) => [form, form.toUpperCase()])
    .map((form) => form.normalize('NFC'));
}

/**
 * Prepares a substring test that ignores case in any script, and whether an accented letter is one
 * character or several. Databases lower only ASCII, or follow a locale. But a substring test needs
 * no more than the needle's own letters to be folded in the text, and those can be listed.
 */
export function foldCase(text: string): Folding {
  const typed = inParts(text).replaceAll('i\u0307', 'i');
  const needle = typed.normalize('NFD');
  const letters = [...new Set(needle.normalize('NFC'))];
  const replacements: [string, string][] = [];
  for (const form of new Set([...text, ...ODD_FORMS, ...letters.flatMap(composedForms)])) {
    if (form < '\x80' || !single(form)) continue;
    const folded = inParts(form);
    const wanted = [...folded].every((part) => needle.includes(part));
    if (folded !== form && wanted) replacements.push([form, folded]);
  }
  // İ in its parts.
  if (needle.includes('i')) replacements.push(['i\u0307', 'i']);
  // Marks above and below a letter mean the same in either order.
  for (const marks of new Set(
    `${typed} ${inParts(needle.normalize('NFC'))}`.match(/\p{M}{2,}/gu),
  )) {
    const ordered = marks.normalize('NFD');
    for (const form of [marks, [...marks].reverse().join('')]) {
      if (form !== ordered && form.normalize('NFD') === ordered) replacements.push([form, ordered]);
    }
  }
  return { needle, replacements };
}
