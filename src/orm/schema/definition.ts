import * as z from 'zod';
import { QueryError, SchemaError } from '../../data/errors.js';
import { ID_LENGTH } from '../../data/limits.js';
import type { TableData } from '../../data/schema-data.js';
import type { ModelOptions } from '../model/model-options.js';
import { Field } from './field-definition.js';
import { type Rule, ruleMakers } from './rules.js';
import { describeTable } from './table-data.js';
import { unknownOptions } from './unknown-options.js';

/** A model's fields, as zod schemas by name. */
export type Shape = Readonly<Record<string, z.ZodType>>;

/** All that is known of one model's table. */
export class ModelDefinition {
  readonly table: string;
  readonly options: ModelOptions;
  /** In row order. */
  readonly fields: readonly Field[];
  readonly columns: readonly string[];
  readonly data: TableData;
  readonly rules: readonly Rule[];
  /** By place in the row: whether a field needs code to run when it is read or assigned. */
  readonly intercepted: readonly boolean[];
  /** What is wrong with it, but must not keep the database from opening. */
  readonly problems: readonly SchemaError[];
  readonly #byName: ReadonlyMap<string, Field>;

  constructor(table: string, shape: Shape, options: ModelOptions, isPivot: boolean) {
    this.table = table;
    this.options = options;
    const { timestamps = true } = options;
    const stamps = {
      createdAt: stampName(timestamps, 'createdAt', 'created_at'),
      updatedAt: stampName(timestamps, 'updatedAt', 'updated_at'),
      deletedAt: options.softDeletes ? 'deleted_at' : undefined,
    };
    const entries: [string | undefined, z.ZodType][] = [
      ['id', z.string().min(1).max(ID_LENGTH)],
      ...Object.entries(shape),
      [stamps.createdAt, z.date()],
      [stamps.updatedAt, z.date()],
      [stamps.deletedAt, z.date().nullable()],
    ];
    this.fields = entries
      .filter((entry): entry is [string, z.ZodType] => entry[0] !== undefined)
      .map(([name, schema], index) => {
        if (!schema?._zod) {
          throw new SchemaError('invalid_schema', `"${table}.${name}" must be a zod 4 schema.`);
        }
        return new Field(table, name, index, schema, options.sync ?? true);
      });
    this.columns = this.fields.map((field) => field.name);
    this.#byName = new Map(this.fields.map((field) => [field.name, field]));
    this.intercepted = this.fields.map(
      ({ name, codec, column }) =>
        codec || column.type === 'encrypted' || !!options.mutators?.[name],
    );
    // The makers work for any fields. Their type in the options is that of one model.
    this.rules = options.rules?.(ruleMakers as never) ?? [];
    this.problems = [
      ...unknownOptions(`"timestamps" of "${table}"`, timestamps, 'createdAt', 'updatedAt'),
      ...this.fields.flatMap((field) => field.problems),
    ];
    this.data = describeTable(this, stamps, isPivot);
  }

  find(name: string | undefined): Field | undefined {
    return this.#byName.get(name as string);
  }

  /** Like `find`, but throws a `QueryError` that lists the columns. */
  field(name: string): Field {
    const field = this.#byName.get(name);
    if (field) return field;
    throw new QueryError(
      'unknown_column',
      `"${this.table}" has no column "${String(name)}". It has ${this.columns.join(', ')}.`,
    );
  }
}

function stampName(
  option: NonNullable<ModelOptions['timestamps']>,
  key: 'createdAt' | 'updatedAt',
  usual: string,
): string | undefined {
  const choice = typeof option === 'object' ? (option[key] ?? usual) : option && usual;
  return choice || undefined;
}
