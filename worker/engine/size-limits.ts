import { LimitError } from '../../src/data/errors.js';
import { LIMITS } from '../../src/data/limits.js';
import { type LoggedOperation, wireOperation } from '../../src/sync/operations/logged-operation.js';
import type { Change } from './change.js';

/** The most that JSON makes of one character or byte: `\u0001`. */
const WORST_ESCAPE = 6;
/** The longest number, with a comma. */
const WORST_NUMBER = 26;

function jsonBytes(value: unknown): number {
  return new TextEncoder().encode(JSON.stringify(value)).length;
}

function mebibytes(bytes: number): string {
  return `${Math.ceil((bytes / 2 ** 20) * 10) / 10} MiB`;
}

/** A cheap test that spares nearly every row from being measured. */
export function mayExceedRowLimit(textLength: number, columns: number): boolean {
  return textLength * WORST_ESCAPE + columns * WORST_NUMBER > LIMITS.rowBytes;
}

/** Refuses a written row that no server would take. */
export function checkRowSize({ table, after }: Change): void {
  if (!after || !table.sync) return;
  let length = 0;
  for (const cell of after) if (typeof cell === 'string') length += cell.length;
  if (!mayExceedRowLimit(length, after.length)) return;
  const bytes = jsonBytes(after);
  if (bytes <= LIMITS.rowBytes) return;
  const inHex = table.columns.flatMap(({ name, type }, at) => {
    const cell = after[at];
    return type === 'bytes' && cell ? `"${name}" (${mebibytes(`${cell}`.length / 2)})` : [];
  });
  const why =
    inHex.length > 0
      ? `Bytes sync as hex, so the size of ${inHex.join(' and ')} counts twice. `
      : '';
  throw new LimitError(
    'row_too_large',
    `A row of "${table.name}" would take ${mebibytes(bytes)}, and a synced row may take ` +
      `${mebibytes(LIMITS.rowBytes)}. ${why}Store large content elsewhere, or in a model with sync: false.`,
  );
}

/** The text of an outbox entry. Refuses a mutation that could never be pushed. */
export function mutationText(operations: readonly LoggedOperation[]): string {
  const pushed = operations.filter((operation) => !operation.derived);
  const rows = pushed.reduce((sum, operation) => sum + operation.rows.length, 0);
  if (rows > LIMITS.mutationRows) {
    throw tooLarge(`changes ${rows} rows, and one may change ${LIMITS.mutationRows}`);
  }
  let text: string;
  try {
    text = JSON.stringify(operations);
  } catch {
    throw tooLarge('changes more data than one outbox entry can hold');
  }
  // A UTF-16 unit is at most three bytes, and what is pushed is never more than what is logged.
  if (text.length * 3 <= LIMITS.mutationBytes) return text;
  const bytes = jsonBytes(pushed.map(wireOperation));
  if (bytes <= LIMITS.mutationBytes) return text;
  throw tooLarge(`takes ${mebibytes(bytes)}, and one may take ${mebibytes(LIMITS.mutationBytes)}`);
}

function tooLarge(how: string): LimitError {
  return new LimitError(
    'mutation_too_large',
    `The transaction is too large to sync, so it was rolled back: it ${how}. ` +
      'Split the work into several transactions.',
  );
}
