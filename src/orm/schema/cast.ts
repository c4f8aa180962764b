import type { Cell, ColumnType } from '../../data/schema-data.js';
import { decodeDecimal, encodeDecimal } from './decimal.js';
import { decodeJson, encodeJson } from './json-cast.js';
import { bytesToHex, checkInt64, checkText, hexToBytes, refuse } from './storable.js';

/** Converts between an app's value and a cell. Neither side is ever null. */
export interface Cast {
  /** Throws an error whose message completes "the value …" if the value cannot be stored. */
  encode(value: unknown): NonNullable<Cell>;
  decode(cell: NonNullable<Cell>): unknown;
}

/** Seals the text of encrypted fields. `encryptionKey()` of `holdfast/encryption` makes one. */
export interface Cipher {
  encrypt(text: string): string;
  decrypt(ciphertext: string): string;
}

// The first and last instants of the years 1 to 9999, which every store can hold.
export const EARLIEST = -62135596800000;
export const LATEST = 253402300799999;

const same = (cell: NonNullable<Cell>): unknown => cell;

const casts: Readonly<Record<Exclude<ColumnType, 'decimal' | 'encrypted'>, Cast>> = {
  text: {
    encode: (value) => (typeof value === 'string' ? checkText(value) : refuse('must be a string')),
    decode: same,
  },
  // Adding 0 turns -0, which no store keeps, into 0.
  integer: {
    encode: (value) =>
      Number.isSafeInteger(value) ? (value as number) + 0 : refuse('must be a safe integer'),
    decode: same,
  },
  float: {
    encode: (value) =>
      Number.isFinite(value) ? (value as number) + 0 : refuse('must be a finite number'),
    decode: same,
  },
  boolean: {
    encode: (value) => (typeof value === 'boolean' ? +value : refuse('must be true or false')),
    decode: (cell) => cell === 1,
  },
  bigint: {
    encode: (value) =>
      typeof value === 'bigint' || Number.isSafeInteger(value)
        ? checkInt64(BigInt(value as bigint))
        : refuse('must be a bigint'),
    decode: (cell) => BigInt(cell),
  },
  bytes: {
    encode: (value) =>
      value instanceof Uint8Array ? bytesToHex(value) : refuse('must be a Uint8Array'),
    decode: (cell) => hexToBytes(cell as string),
  },
  datetime: {
    encode: (value) =>
      value instanceof Date && +value >= EARLIEST && +value <= LATEST
        ? +value
        : refuse('must be a Date in the years 1 to 9999'),
    decode: (cell) => new Date(cell),
  },
  date: {
    encode: (value) =>
      typeof value === 'string' &&
      /^(?!0000)\d{4}-\d\d-\d\d$/.test(value) &&
      new Date(value).toJSON()?.startsWith(value)
        ? value
        : refuse('must be a calendar date such as 2030-01-31'),
    decode: same,
  },
  json: { encode: encodeJson, decode: (cell) => decodeJson(cell as string) },
};

/** For an encrypted column, the cast of its plain text. */
export function castOf(type: ColumnType, scale = 0): Cast {
  if (type !== 'decimal') return casts[type === 'encrypted' ? 'json' : type];
  return {
    encode: (value) => encodeDecimal(value, scale),
    decode: (cell) => decodeDecimal(String(cell), scale),
  };
}
