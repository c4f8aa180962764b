import type * as z from 'zod';
import { messageOf } from '../errors/error-data.js';
import { SchemaError } from '../errors/errors.js';
import { type Cast, castOf } from './cast.js';
import type { Cell, ColumnData } from './schema-data.js';
import { holdsCodec, type Traits, traitsOf } from './zod-traits.js';

/** Messages by field, while they are being gathered. */
export type Issues = Map<string, string[]>;

export function addIssue(issues: Issues, key: string, message: string): void {
  issues.set(key, [...(issues.get(key) ?? []), message]);
}

/** One column, with the zod schema that validates it. Encryption is left to the caller. */
export class Field {
  readonly name: string;
  /** Its place in a row. */
  readonly index: number;
  readonly schema: z.ZodType;
  readonly traits: Traits;
  readonly column: ColumnData;
  /** Converts without validating, so a stored value stays readable under a stricter rule. */
  readonly cast: Cast;
  /** Whether its cell is its value. */
  readonly direct: boolean;
  /** Whether the app's own code converts it. */
  readonly codec: boolean;
  readonly #stored: Cast;
  /** The default has passed validation unchanged, so the rows that follow can skip it. */
  #soundDefault = false;

  constructor(name: string, index: number, schema: z.ZodType) {
    this.name = name;
    this.index = index;
    this.schema = schema;
    this.traits = traitsOf(schema);
    const { hasDefault, constrained, morph, ...column } = this.traits;
    const stored = castOf(column.type, column.scale);
    this.#stored = stored;
    this.codec = holdsCodec(schema);
    this.direct = !this.codec && ['text', 'integer', 'float', 'date'].includes(column.type);
    const convert = (value: unknown, direction: 'forward' | 'backward') =>
      (
        schema._zod.run({ value, issues: [] }, { direction, skipChecks: true }) as {
          value: unknown;
        }
      ).value;
    this.cast = this.codec
      ? {
          encode: (value) => stored.encode(convert(value, 'backward')),
          decode: (cell) => convert(stored.decode(cell), 'forward'),
        }
      : stored;
    const seeded = hasDefault && column.type !== 'encrypted';
    this.column = { name, ...column, ...(seeded && { default: this.defaultCell() }) };
  }

  /** The default, computed anew. With `issues` it is validated too, which zod never does. */
  defaultCell(issues?: Issues): Cell {
    try {
      const value = this.schema.parse(undefined);
      const cell = value == null ? null : this.cast.encode(value);
      if (!issues || this.#soundDefault) return cell;
      const parsed = this.parse(value, issues);
      this.#soundDefault = parsed === cell;
      return parsed;
    } catch (error) {
      throw new SchemaError('invalid_schema', `The default of "${this.name}" ${messageOf(error)}.`);
    }
  }

  /** Validates an app's value and gives its cell. On failure it adds to `issues`. */
  parse(value: unknown, issues: Issues): Cell {
    if (value == null && this.column.nullable) return null;
    if (value === undefined) {
      addIssue(issues, this.name, 'is required');
      return null;
    }
    return this.#attempt(issues, () => {
      // A codec's field takes the app's form of a value, or failing that the stored form.
      const encoded = this.codec ? this.schema.safeEncode(value) : undefined;
      if (encoded?.success) return this.#stored.encode(encoded.data);
      const parsed = this.schema.safeParse(value);
      const mistyped = (result: typeof parsed) =>
        result.error?.issues.some((issue) => issue.code === 'invalid_type');
      const result = encoded && (!mistyped(encoded) || mistyped(parsed)) ? encoded : parsed;
      if (!result.success) return this.#report(result.error, issues);
      return result.data == null && this.column.nullable ? null : this.cast.encode(result.data);
    });
  }

  /** Validates a cell that came from outside: it must be just what `parse` could have given. */
  verify(cell: Cell, issues: Issues): void {
    if (cell === null) {
      this.parse(this.column.nullable ? null : undefined, issues);
      return;
    }
    this.#attempt(issues, () => {
      const value = this.#stored.decode(cell);
      const again = this.#stored.encode(value);
      // JSON written by raw SQL may be spaced otherwise.
      const json = this.#stored === castOf('json') && typeof cell === 'string';
      if (again !== cell && !json) throw new TypeError(`is not a stored ${this.column.type}`);
      const result = this.schema.safeParse(value);
      return result.success ? null : this.#report(result.error, issues);
    });
  }

  #attempt(issues: Issues, work: () => Cell): Cell {
    try {
      return work();
    } catch (error) {
      addIssue(issues, this.name, messageOf(error));
      return null;
    }
  }

  #report(error: z.ZodError, issues: Issues): null {
    for (const { path, message } of error.issues) {
      addIssue(issues, [this.name, ...path.map(String)].join('.'), message);
    }
    return null;
  }
}
