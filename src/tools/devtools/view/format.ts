import type { Cell, ColumnData } from '../../../data/schema-data.js';

export function clockTime(at: number | Date): string {
  return new Date(at).toLocaleTimeString(undefined, { hour12: false });
}

export function milliseconds(duration: number): string {
  return `${duration.toFixed(1)} ms`;
}

export function byteSize(bytes: number | null | undefined): string {
  if (typeof bytes !== 'number') return 'unknown';
  const step = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${(bytes / 1000 ** step).toFixed(step ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][step]}`;
}

/** A stored cell as a person would write it. */
export function cellText(cell: Cell, { type, scale }: ColumnData): Cell {
  if (cell === null) return null;
  if (type === 'datetime') return new Date(cell).toISOString();
  if (type === 'boolean') return cell ? 'true' : 'false';
  if (type !== 'decimal' || !scale) return cell;
  const digits = `${cell}`.replace('-', '').padStart(scale + 1, '0');
  return `${`${cell}`.startsWith('-') ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** JSON would refuse a bigint, show an error, map or set as `{}`, and spell out every byte. */
function asJson(value: unknown): unknown {
  if (typeof value === 'bigint' || value instanceof Error) return `${value}`;
  if (value instanceof Map || value instanceof Set) return [...value];
  return value instanceof Uint8Array ? `${value.length} bytes` : value;
}

/** Any value as one line. An event's payload may hold anything, so this never throws. */
export function preview(value: unknown): string {
  try {
    const text = JSON.stringify(value, (_, part) => asJson(part));
    return text?.slice(0, 1000) ?? '';
  } catch {
    return '(cannot be shown as JSON)';
  }
}
