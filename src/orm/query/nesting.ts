import { LimitError } from '../../data/errors.js';
import type { Condition } from '../../data/query-tree.js';

/** Not far past this, Chromium hands the worker null in place of the query, which gets no answer. */
const MAX_NESTING = 750;

function tooDeep(): never {
  throw new LimitError(
    'too_deep',
    `A query's groups and relations nest at most ${MAX_NESTING} deep. Chain the conditions, or use whereIn().`,
  );
}

// Building a query is synchronous, so this is zero again before any other code runs.
let open = 0;

/** Builds one level of a query. It throws before levels inside each other can exhaust the stack. */
export function nested<T>(build: () => T): T {
  try {
    return ++open > MAX_NESTING ? tooDeep() : build();
  } finally {
    open--;
  }
}

const depths = /* @__PURE__ */ new WeakMap<Condition, number>();

function partsOf(condition: Condition): readonly (Condition | undefined)[] {
  if ('conditions' in condition) return condition.conditions;
  if ('condition' in condition) return [condition.condition];
  if ('query' in condition) return [condition.query.where];
  if (condition.kind === 'raw') return [];
  return condition.left.kind === 'subquery' ? [condition.left.query.where] : [];
}

/** The depth of a condition, which a loop can raise with no nested call. Throws past the limit. */
export function checkDepth(condition: Condition | undefined): number {
  const parts = condition ? partsOf(condition) : [];
  if (!condition || !parts.length) return 0;
  // A compared subquery is more objects deep than a group is.
  const depth =
    depths.get(condition) ??
    ('left' in condition ? 2 : 1) +
      parts.reduce((most, part) => Math.max(most, checkDepth(part)), 0);
  depths.set(condition, depth);
  return depth > MAX_NESTING ? tooDeep() : depth;
}
