import type * as z from 'zod';
import { refuse } from '../schema/storable.js';
import { traitsOf } from '../schema/zod/zod-traits.js';
import { defOf } from '../schema/zod/zod-walk.js';
import { numberText } from './number-text.js';
import { calendarDateOf, instantFromText, type TextOptions } from './time-text.js';

/** 1973-03-03 in milliseconds, and the year 5138 in seconds. */
const LEAST_MILLISECONDS = 1e11;

function toBoolean(given: unknown): boolean {
  const word = String(given).trim();
  if (/^(true|1|on|yes)$/i.test(word)) return true;
  return /^(false|0|off|no)$/i.test(word) ? false : refuse('must be true or false');
}

function toInstant(time: number): Date {
  return Math.abs(time) >= LEAST_MILLISECONDS
    ? new Date(time)
    : refuse('may count seconds or milliseconds. Give a Date, or a time such as 2030-01-31T09:30Z');
}

function toBytes(base64: string): Uint8Array {
  try {
    const text = atob(base64.replaceAll('-', '+').replaceAll('_', '/'));
    return Uint8Array.from(text, (letter) => letter.charCodeAt(0));
  } catch {
    return refuse('must be base64');
  }
}

/** The one choice that a text names, whatever its case and the spaces around it. */
function toChoice(text: string, choices: readonly unknown[]): unknown {
  const fold = (value: unknown) => String(value).trim().normalize('NFKC').toLowerCase();
  const found = choices.filter((choice) => choice != null && fold(choice) === fold(text));
  if (found.length > 1) refuse(`may mean ${found.join(' or ')}`);
  if (found.length === 0 && choices.some((choice) => typeof choice === 'boolean'))
    return toBoolean(text);
  return found[0] ?? text;
}

/**
 * Converts one value to the type of a schema that holds no other schemas. What it has no conversion
 * for stays as it is, for zod to judge. It throws the reason for a text that it cannot read.
 */
export function scalarInput(schema: z.ZodType, given: unknown, options: TextOptions): unknown {
  const { type, format } = defOf(schema);
  const { values } = schema._zod;
  const column = type === 'string' || type === 'custom' ? traitsOf(schema).type : undefined;
  if (typeof given === 'number') {
    if (type === 'boolean') return toBoolean(given);
    if (type === 'bigint' && Number.isSafeInteger(given)) return BigInt(given);
    if (type === 'date') return toInstant(given);
    return column === 'date' ? calendarDateOf(toInstant(given), options) : given;
  }
  if (given instanceof Date && column === 'date') return calendarDateOf(given, options);
  if (schema._zod.bag.Class === Uint8Array) {
    if (given instanceof Blob) refuse('is a file. Read it first, with await file.arrayBuffer()');
    if (given instanceof ArrayBuffer) return new Uint8Array(given);
    return typeof given === 'string' ? toBytes(given) : given;
  }
  if (typeof given !== 'string') return given;
  if (values) return values.has(given) ? given : toChoice(given, [...values]);
  if (type === 'boolean') return toBoolean(given);
  if (type === 'number') return Number(numberText(given, options.locale));
  if (type === 'bigint') {
    const digits = /^([+-]?\d+)(\.0*)?$/.exec(numberText(given, options.locale))?.[1];
    return BigInt(digits ?? refuse('must be a whole number'));
  }
  if (type === 'date') return instantFromText(given, options);
  if (format === 'date' || column === 'date') return calendarDateOf(given, options);
  if (schema.safeParse(given).success) return given;
  // Text is kept to the letter, unless it fits a format such as an e-mail address only without spaces.
  if (format === 'datetime') return instantFromText(given, options).toJSON();
  return format ? given.trim() : given;
}
