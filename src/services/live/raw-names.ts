import type { RawFragment } from '../../data/query-tree.js';

const wordsOf = (text: string): string[] => text.toLowerCase().match(/\w+/g) ?? [];

/**
 * Tells whether a fragment of raw SQL may read a table or a column: SQL cannot read one without
 * spelling its name. A name before a dot, as in `tasks.votes`, only says whose column is meant.
 */
export function rawNames({ strings }: RawFragment): (name: string) => boolean {
  const words = new Set(wordsOf(strings.join(' ').replace(/\w+"?\.(?=[a-z_"])/gi, ' ')));
  return (name) => wordsOf(name).every((word) => words.has(word));
}
