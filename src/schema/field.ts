import * as z from 'zod';
import { messageOf } from '../errors/error-data.js';
import { SchemaError } from '../errors/errors.js';
import { decodeDecimal, encodeDecimal } from './decimal.js';
import type { OnDelete } from './schema-data.js';
import { mark } from './zod-traits.js';

/**
 * The kinds of field that zod has no word for. Each is a zod schema, so `.nullable()`,
 * `.default()` and `.refine()` work as usual.
 *
 * @example
 * model('tasks', { project_id: field.ref('projects'), budget: field.decimal(2).nullable() });
 */
export const field = {
  /** The id of a row of `table`, indexed. With `onDelete` it follows that row's deletion. */
  ref(table: string, options: { onDelete?: OnDelete } = {}): z.ZodString {
    return mark(z.string().min(1), { references: { table, ...options } });
  },

  /** The pair `${name}_type` and `${name}_id`, to spread into a model's fields. */
  morph<const Name extends string, const Nullable extends boolean = false>(
    name: Name,
    options: { nullable?: Nullable } = {},
  ): Record<
    `${Name}_type` | `${Name}_id`,
    Nullable extends true ? z.ZodNullable<z.ZodString> : z.ZodString
  > {
    const part = (schema: z.ZodString) => (options.nullable ? schema.nullable() : schema);
    return {
      [`${name}_type`]: part(mark(z.string().min(1), { morph: name })),
      [`${name}_id`]: part(z.string().min(1)),
    } as never;
  },

  /** An exact number with `scale` digits after the point. Takes `1.5` or `'1.50'`, reads `'1.50'`. */
  decimal(scale: number): z.ZodType<string, string | number> {
    if (!Number.isInteger(scale) || scale < 0 || scale > 18) {
      throw new SchemaError('invalid_schema', 'The scale of a decimal is a whole number, 0 to 18.');
    }
    const exact = z.union([z.string(), z.number()]).transform((value, context) => {
      try {
        return decodeDecimal(encodeDecimal(value, scale), scale);
      } catch (error) {
        context.addIssue({ code: 'custom', message: messageOf(error) });
        return z.NEVER;
      }
    });
    return mark(exact, { type: 'decimal', scale });
  },

  /** A calendar date as `'YYYY-MM-DD'`, with no time and no zone. */
  date(): z.ZodISODate {
    return z.iso.date();
  },

  /** Binary data. */
  bytes(): z.ZodType<Uint8Array, Uint8Array> {
    return z.instanceof(Uint8Array);
  },

  /** Stored and synced only as ciphertext, under the `encryption` key of the database. */
  encrypted<Schema extends z.ZodType>(schema: Schema): Schema {
    return mark(schema, { type: 'encrypted' });
  },

  /** Clients read it, and only the server changes it. It must be nullable or have a default. */
  serverWrites<Schema extends z.ZodType>(schema: Schema): Schema {
    return mark(schema, { server: 'writes' });
  },

  /** Its values never leave the server. It must be nullable or have a default. */
  serverOnly<Schema extends z.ZodType>(schema: Schema): Schema {
    return mark(schema, { server: 'only' });
  },
};
