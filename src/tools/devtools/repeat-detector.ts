import type { SelectTree } from '../../data/query-tree.js';

/** This many lookups that differ only in their key make an N+1 pattern. */
const THRESHOLD = 10;
/** Milliseconds of silence that end a series. */
const GAP = 250;

export interface RepeatWarning {
  readonly table: string;
  /** The columns whose values were looked up. */
  readonly columns: readonly string[];
  count: number;
}

/** Notices one select being run over and over with another key each time. */
export class RepeatDetector {
  /** By the shape of the select. */
  readonly warnings = new Map<string, RepeatWarning>();
  readonly #series = new Map<string, { keys: Set<string>; last: number }>();

  see(query: SelectTree, now: number): void {
    const lookups: [column: string, value: unknown][] = [];
    const shape = JSON.stringify(query, (_, node) => {
      const single = node?.kind === 'in' && node.values.length === 1;
      if (!single && (node?.kind !== 'compare' || node.op !== '=')) return node;
      lookups.push([node.left.name, single ? node.values[0] : node.value]);
      return node.left;
    });
    if (lookups.length === 0) return;

    const series = this.#series.get(shape);
    const keys = series && now - series.last <= GAP ? series.keys : new Set<string>();
    keys.add(JSON.stringify(lookups));
    // Kept in order of last use, so that ended series are dropped from the front.
    this.#series.delete(shape);
    this.#series.set(shape, { keys, last: now });
    for (const [old, { last }] of this.#series) {
      if (now - last <= GAP) break;
      this.#series.delete(old);
    }

    if (keys.size < THRESHOLD) return;
    const columns = [...new Set(lookups.map(([column]) => column).filter(Boolean))];
    const warning = this.warnings.get(shape) ?? { table: query.table, columns, count: 0 };
    warning.count = Math.max(warning.count, keys.size);
    this.warnings.set(shape, warning);
  }
}
