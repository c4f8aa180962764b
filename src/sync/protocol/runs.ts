import type { RunRange } from './wire.js';

/**
 * Tells whether the mutation that the server answered under number `seq` was made by `run`, or by
 * another copy of the same database, which uses the same numbers. Undefined if the server has no
 * record of who made it.
 */
export function isSameMutation(
  runs: readonly RunRange[],
  seq: number,
  run: string,
): boolean | undefined {
  const covering = runs.filter(({ first, last }) => first <= seq && seq <= last);
  return covering.length > 0 ? covering.some((range) => range.run === run) : undefined;
}
