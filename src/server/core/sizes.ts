import type { Row } from '../../data/schema-data.js';

const NON_ASCII = /[^\0-\x7f]/;

/** The size of a text in UTF-8. */
export function byteLength(text: string): number {
  return NON_ASCII.test(text) ? new TextEncoder().encode(text).length : text.length;
}

/** About the length of a row as JSON, without the cost of writing it. */
export function roughSize(row: Row): number {
  let size = 2;
  for (const cell of row) size += typeof cell === 'string' ? cell.length + 3 : 8;
  return size;
}

/** A Durable Object binds at most 2 MB at once, and a character takes up to 6 bytes as JSON. */
const PART_SIZE = 300_000;

/** Cuts a list into parts that each fit one bound value. A larger item is a part of its own. */
export function inParts<T>(items: readonly T[], sizeOf: (item: T) => number): (readonly T[])[] {
  const parts: (readonly T[])[] = [];
  let start = 0;
  let size = 0;
  items.forEach((item, at) => {
    const next = sizeOf(item);
    if (size + next > PART_SIZE && at > start) {
      parts.push(items.slice(start, at));
      start = at;
      size = 0;
    }
    size += next;
  });
  if (start < items.length) parts.push(start ? items.slice(start) : items);
  return parts;
}

/** Cuts a list of texts into parts that each fit one bound value. */
export function textParts(texts: readonly string[]): (readonly string[])[] {
  return inParts(texts, (text) => text.length + 3);
}

/** Whether every store keeps this text as it is. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && text.isWellFormed();
}
