import { JSON_DEPTH } from '../../data/limits.js';
import { bytesToHex, checkText, hexToBytes, refuse } from './storable.js';

/** A value that JSON lacks is stored as `{ "$hf": [kind, data] }`. */
const TAG = '$hf';

const revivers: Readonly<Record<string, (data: never) => unknown>> = {
  date: (text: string) => new Date(text),
  bigint: (digits: string) => BigInt(digits),
  bytes: hexToBytes,
  set: (items: unknown[]) => new Set(items),
  map: (entries: [unknown, unknown][]) => new Map(entries),
  // An app's own object that happens to have the tag as a key.
  object: Object.fromEntries,
};

function toPlain(value: unknown, depth: number): unknown {
  if (typeof value === 'string') return checkText(value);
  if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return value;
  if (depth >= JSON_DEPTH) refuse(`must not nest deeper than ${JSON_DEPTH} levels`);
  const tag = (kind: string, data: unknown) => ({ [TAG]: toPlain([kind, data], depth + 1) });
  if (Array.isArray(value)) return Array.from(value, (item) => toPlain(item, depth + 1));
  if (typeof value === 'bigint') return tag('bigint', String(value));
  if (value instanceof Date && !Number.isNaN(+value)) return tag('date', value.toJSON());
  if (value instanceof Uint8Array) return tag('bytes', bytesToHex(value));
  if (value instanceof Set) return tag('set', [...value]);
  if (value instanceof Map) return tag('map', [...value]);
  if (!isPlainObject(value)) {
    refuse('must hold only plain data; describe a class with z.codec()');
  }
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  if (TAG in value) return tag('object', entries);
  return Object.fromEntries(
    entries.map(([key, item]) => [checkText(key), toPlain(item, depth + 1)]),
  );
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  // Compared by depth, so that an object from another realm counts too.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Turns the value of a JSON field into the text that is stored. */
export function encodeJson(value: unknown): string {
  return JSON.stringify(toPlain(value, 0));
}

export function decodeJson(text: string): unknown {
  if (!text.includes(`"${TAG}"`)) return JSON.parse(text);
  return JSON.parse(text, (_, value) => {
    const tagged = value?.[TAG];
    const revive =
      Array.isArray(tagged) && Object.hasOwn(revivers, tagged[0]) && revivers[tagged[0]];
    // Each tag has its own type of payload, which its reviver was written for.
    return revive ? revive(tagged[1] as never) : value;
  });
}
