import type { Cell, Row } from '../../../src/data/schema-data.js';
import type { ShownRows } from './shown-rows.js';

/** A row whose shown form is being worked out. */
export interface Candidate {
  readonly id: string;
  /** The server's copy. */
  readonly base: Row | null;
  /** The server's copy with the pending edits on top. */
  readonly wanted: Row | null;
  readonly pending: boolean;
  /** `base` comes from the page being applied, so no other row's copy is newer. */
  readonly fresh: boolean;
  /** Another row has its unique key, so it is hidden, or shown with the server's key. */
  displaced: boolean;
}

/**
 * Decides which row is shown when several share a unique key, and marks the others as displaced.
 * The row that the server sent last wins. Rows that it sent earlier come next, and last those that
 * have the key only through a pending write.
 */
export function resolveUniqueConflicts(shown: ShownRows, candidates: readonly Candidate[]): void {
  const positions = shown.keys.flat();
  const rankOf = ({ base, wanted, fresh, displaced }: Candidate): number => {
    const keyIsServers = base && positions.every((at) => base[at] === wanted?.[at]);
    if (keyIsServers && fresh) return 0;
    return (keyIsServers ? 1 : base ? 3 : 5) + Number(displaced);
  };
  const ranked = candidates
    .map((candidate) => ({ candidate, rank: rankOf(candidate) }))
    .sort((one, other) => one.rank - other.rank);

  shown.delete(candidates.map(({ id }) => id));
  for (const { candidate } of ranked) {
    const { base, wanted } = candidate;
    candidate.displaced = wanted !== null && !shown.write([wanted]);
    if (candidate.displaced && base && wanted) {
      shown.write([wanted.map((cell, at) => (positions.includes(at) ? (base[at] as Cell) : cell))]);
    }
  }
}
