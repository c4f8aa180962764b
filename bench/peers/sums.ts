import type { TaskRow } from '../page/rows.js';

/** For a library that has no aggregates of its own. */
export function sumsOf(tasks: readonly TaskRow[]): Record<string, number> {
  const sums: Record<string, number> = {};
  for (const { status, amount } of tasks) sums[status] = (sums[status] ?? 0) + amount;
  return sums;
}
