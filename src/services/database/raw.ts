import { QueryError } from '../../data/errors.js';
import type { RawValue } from '../../data/query-tree.js';
import type { Scope } from '../../orm/scope/scope.js';

function bindable(value: unknown): boolean {
  if (value instanceof Date) return !Number.isNaN(value.getTime());
  return (
    value === null ||
    value instanceof Uint8Array ||
    Number.isFinite(value) ||
    ['string', 'boolean', 'bigint'].includes(typeof value)
  );
}

/** Runs a tagged template. A plain string is refused, since its values could not be bound. */
export async function runRaw(
  scope: Scope,
  strings: TemplateStringsArray,
  values: readonly RawValue[],
): Promise<Record<string, unknown>[]> {
  if (!Array.isArray(strings) || !strings.raw || strings.length !== values.length + 1) {
    throw new QueryError('invalid_raw', 'raw is a tagged template: write db.raw`select …`.');
  }
  const bad = values.findIndex((value) => !bindable(value));
  if (bad >= 0) {
    throw new QueryError(
      'invalid_raw',
      `Value ${bad + 1} of raw SQL (${typeof values[bad]}) must be text, a number, a boolean, a Date, bytes or null.`,
    );
  }
  // A template has no cooked text where it holds an escape that JavaScript lacks, such as '\1'.
  const text = strings.raw.map((raw, at) => strings[at] ?? raw);
  const result = await scope.session.raw({ strings: text, values, readOnly: !!scope.tracker });
  return result.rows;
}
