/** Letters that share a folded form without being its plain upper case. */
const ODD_FORMS = 'İıςϐϑϕϖϰϱϵϴẞ\u212b\u2126\u00b5ǅǈǋǲ';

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

/**
 * Prepares a substring test that ignores case in any script. Databases lower only ASCII, or follow
 * a locale. But a substring test needs no more than the needle's own letters to be folded in the
 * text, and those can be listed.
 */
export function foldCase(text: string): Folding {
  const letters = [...text].map(fold);
  const wanted = new Set(letters);
  const forms = new Set([...text, ...ODD_FORMS]);
  for (const letter of wanted) forms.add(letter.toUpperCase());
  const replacements: [string, string][] = [];
  for (const form of forms) {
    if (form < '\x80' || !single(form)) continue;
    const folded = fold(form);
    if (folded !== form && wanted.has(folded)) replacements.push([form, folded]);
  }
  return { needle: letters.join(''), replacements };
}
