import type { RunRange } from './wire.js';

/**
 * Whether the mutation that the server answered under this number is this one, or one that another
 * copy of the database made. Undefined if the server has no record of who made it.
 */
export function isSameMutation(
  runs: readonly RunRange[],
  seq: number,
  run: string,
): boolean | undefined {
  const covering = runs.filter(({ first, last }) => first <= seq && seq <= last);
  return covering.length > 0 ? covering.some((range) => range.run === run) : undefined;
}
