import * as z from 'zod';
import { messageOf } from '../../data/error-data.js';
import { SchemaError } from '../../data/errors.js';
import type { Cell, ColumnData } from '../../data/schema-data.js';
import { type Cast, castOf } from './cast.js';
import { encodeJson } from './json-cast.js';
import { refuse } from './storable.js';
import { findLostMarks } from './zod/lost-marks.js';
import { outputSchemaOf } from './zod/output-schema.js';
import { type Traits, traitsOf } from './zod/zod-traits.js';
import { defOf, layersOf, schemasIn } from './zod/zod-walk.js';

/** Messages by field, while they are being gathered. */
export type Issues = Map<string, string[]>;

export function addIssue(issues: Issues, key: string, message: string): void {
  issues.set(key, [...(issues.get(key) ?? []), message]);
}

/** Whether a schema may give a value of its own for one that is left out. */
export function fillsIn(schema: z.ZodType): boolean {
  return layersOf([schema], 'input').layers.some((layer) =>
    /^(default|prefault|catch|transform)$/.test(defOf(layer).type),
  );
}

function sameValue(one: unknown, other: unknown): boolean {
  return one === other || (one != null && other != null && encodeJson(one) === encodeJson(other));
}

/** Whether what a field's `schemas` store may differ from what they checked, and so not pass again. */
function changesValues(schemas: readonly z.ZodType[], json: boolean): boolean {
  const kinds = new Set(
    schemas
      .map(defOf)
      .flatMap(({ type, checks = [] }) => [type, ...checks.map((check) => check._zod.def.check)]),
  );
  const any = (...names: string[]) => names.some((name) => kinds.has(name));
  // zod never checks the default of a member, and a refinement may have seen members that JSON drops.
  return any('pipe', 'transform', 'overwrite', 'success') || (json && any('default', 'custom'));
}

/** What stands for an empty cell in a schema, if it takes one: `.optional()` does not take null. */
function emptyOf(schema: z.ZodType | undefined) {
  if (!schema) return undefined;
  const { layers } = layersOf([schema], 'input');
  const takes = (value: null | undefined, types: RegExp) =>
    layers.some((layer) => types.test(defOf(layer).type) || layer._zod.values?.has(value));
  if (takes(null, /^(nullable|any|unknown)$/)) return { schema, value: null };
  // Asked about undefined, a schema with a default would answer with that.
  const optional = takes(undefined, /^optional$/) && !traitsOf(schema).hasDefault;
  return optional ? { schema, value: undefined } : undefined;
}

/** One column, with the zod schema that validates it. Encryption is left to the caller. */
export class Field {
  readonly name: string;
  /** Its place in a row. */
  readonly index: number;
  readonly schema: z.ZodType;
  readonly traits: Traits;
  /** Its `server` also follows a mark deep inside the schema, which that of `traits` does not. */
  readonly column: ColumnData;
  /** Converts without validating, so a stored value stays readable under a stricter rule. */
  readonly cast: Cast;
  /** Whether its cell is its value. */
  readonly direct: boolean;
  /** Whether the app's own code converts it. */
  readonly codec: boolean;
  /** What is wrong with its schema, but must not keep the database from opening. */
  readonly problems: readonly SchemaError[];
  readonly #refusal: SchemaError | undefined;
  readonly #stored: Cast;
  readonly #empty: ReturnType<typeof emptyOf>;
  readonly #fillsIn: boolean;
  readonly #mayBeRejected: boolean;
  /** Where the schema cannot take its own output: what takes it from an app, and from a cell. */
  readonly #output: { app?: z.ZodType | undefined; cell?: z.ZodType | undefined };
  /** The default has passed validation unchanged, so the rows that follow can skip it. */
  #soundDefault = false;

  constructor(table: string, name: string, index: number, schema: z.ZodType, synced: boolean) {
    this.name = name;
    this.index = index;
    this.schema = schema;
    this.traits = traitsOf(schema);
    const { hasDefault, constrained, morph, ...column } = this.traits;
    const stored = castOf(column.type, column.scale);
    this.#stored = stored;
    const schemas = schemasIn(schema);
    const { server, refusal, problems } = findLostMarks(`${table}.${name}`, schemas, this.traits);
    this.#refusal = refusal;
    this.problems = problems;
    this.#fillsIn = fillsIn(schema);
    this.#mayBeRejected =
      synced && column.type !== 'encrypted' && changesValues(schemas, column.type === 'json');
    const pipes = schemas.some((each) => defOf(each).type === 'pipe');
    this.#output = pipes
      ? { app: outputSchemaOf(schema, false), cell: outputSchemaOf(schema, true) }
      : {};
    this.#empty = emptyOf(schema) ?? emptyOf(this.#output.cell);
    // A codec that only makes keys is not run, and stored cells rely on that.
    this.codec = pipes && schemasIn(schema, 'keyType').some((each) => defOf(each).reverseTransform);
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
    this.column = {
      name,
      ...column,
      ...(server && { server }),
      ...(seeded && { default: this.defaultCell() }),
    };
  }

  /** Throws if storing `cell`, or with none given any value, could give a secret away. */
  checkWritable(cell?: Cell): void {
    const harmless = cell === null || (cell !== undefined && cell === this.column.default);
    if (this.#refusal && !harmless) throw this.#refusal;
  }

  /** The value of a field that is left out: its default, or what `.catch()` and the like give. */
  initial(): unknown {
    if (this.traits.hasDefault) return this.schema.parse(undefined);
    try {
      return this.#fillsIn ? this.schema.safeParse(undefined).data : undefined;
    } catch {
      // A z.preprocess() that expects a value gives none.
      return undefined;
    }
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
    return this.#attempt(issues, () => {
      if (value === undefined) {
        const initial = this.initial();
        if (initial != null) return this.cast.encode(initial);
        if (!this.column.nullable) refuse('is required');
      }
      if (value == null && this.column.nullable) return this.#parseEmpty(issues);
      // A codec's field takes the app's form of a value, or failing that the stored form.
      const encoded = this.codec ? z.safeEncode(this.schema, value) : undefined;
      if (encoded?.success) return this.#stored.encode(encoded.data);
      const parsed = this.#check(value, 'app');
      const mistyped = (result: typeof parsed) =>
        result.error?.issues.some((issue) => issue.code === 'invalid_type');
      const result = encoded && (!mistyped(encoded) || mistyped(parsed)) ? encoded : parsed;
      if (!result.success) return this.#report(result.error, issues);
      return result.data == null && this.column.nullable ? null : this.cast.encode(result.data);
    });
  }

  #parseEmpty(issues: Issues): Cell {
    if (!this.#empty) return null;
    const result = this.#empty.schema.safeParse(this.#empty.value);
    if (!result.success) return this.#report(result.error, issues);
    return result.data == null || this.codec ? null : this.cast.encode(result.data);
  }

  /** Parses a value as the schema's input, or failing that as its output. */
  #check(value: unknown, from: 'app' | 'cell'): z.ZodSafeParseResult<unknown> {
    const output = this.#output[from];
    if (!output) return this.schema.safeParse(value);
    let asInput: z.ZodSafeParseResult<unknown> | undefined;
    try {
      asInput = this.schema.safeParse(value);
      if (asInput.success) return asInput;
    } catch {
      // The app's own conversion may throw when it meets its output.
    }
    // z.coerce would take nearly anything, so a value must come out as it went in.
    const asOutput = output.safeParse(value);
    const unchanged = asOutput.success && sameValue(asOutput.data, value);
    return unchanged ? asOutput : (asInput ?? this.schema.safeParse(value));
  }

  /** Validates a cell that came from outside: it must be just what `parse` could have given. */
  verify(cell: Cell, issues: Issues): void {
    this.#attempt(issues, () => {
      if (cell === null)
        return this.column.nullable ? this.#parseEmpty(issues) : refuse('is required');
      const value = this.#stored.decode(cell);
      const again = this.#stored.encode(value);
      // JSON written by raw SQL may be spaced otherwise.
      const json = this.#stored === castOf('json') && typeof cell === 'string';
      if (again !== cell && !json) refuse(`is not a stored ${this.column.type}`);
      const result = this.#check(value, 'cell');
      return result.success ? null : this.#report(result.error, issues);
    });
  }

  /** Refuses a cell from `parse` that the server's `verify` would reject. */
  verifyOwn(cell: Cell, issues: Issues): void {
    if (!this.#mayBeRejected) return;
    const found: Issues = new Map();
    this.verify(cell, found);
    for (const [key, [message]] of found) {
      addIssue(
        issues,
        key,
        `would be rejected by the server, which checks what the schema has made of it: ${message}. Put checks after changes such as .trim(), and end a .transform() that changes the type with .pipe()`,
      );
    }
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
