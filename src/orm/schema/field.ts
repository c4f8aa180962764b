import * as z from 'zod';
import { messageOf } from '../../data/error-data.js';
import { SchemaError } from '../../data/errors.js';
import type { OnDelete } from '../../data/schema-data.js';
import { decodeDecimal, encodeDecimal } from './decimal.js';
import { unknownKeys } from './unknown-options.js';
import { mark } from './zod/zod-traits.js';

/** A `Uint8Array` on any buffer can be assigned to it, and it can be given to a `Blob`. */
// biome-ignore lint/suspicious/noExplicitAny: no other type argument is assignable in both directions.
type Bytes = Uint8Array<any>;

/** `schema`, with a note of any options, which its kind of field does not have. */
function withoutOptions<Schema extends z.ZodType>(schema: Schema, [options]: unknown[]): Schema {
  const names = unknownKeys(options);
  if (!names.length) return schema;
  const noted = mark(schema, {}, names);
  // A copy forgets the class of z.instanceof(), by which bytes are known.
  Object.assign(noted._zod.bag, schema._zod.bag);
  return noted;
}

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
    return mark(
      z.string().min(1),
      { references: { table, ...options } },
      unknownKeys(options, 'onDelete'),
    );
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
      [`${name}_type`]: part(
        mark(z.string().min(1), { morph: name }, unknownKeys(options, 'nullable')),
      ),
      [`${name}_id`]: part(z.string().min(1)),
    } as Record<
      `${Name}_type` | `${Name}_id`,
      Nullable extends true ? z.ZodNullable<z.ZodString> : z.ZodString
    >;
  },

  /** An exact number with `scale` digits after the point. Takes `1.5` or `'1.50'`, reads `'1.50'`. */
  decimal(scale: number, ...none: []): z.ZodType<string, string | number> {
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
    return withoutOptions(mark(exact, { type: 'decimal', scale }), none);
  },

  /** A calendar date as `'YYYY-MM-DD'`, with no time and no zone. */
  date(...none: []): z.ZodISODate {
    return withoutOptions(z.iso.date(), none);
  },

  /** Binary data. */
  bytes(...none: []): z.ZodType<Bytes, Uint8Array> {
    return withoutOptions(z.instanceof(Uint8Array), none);
  },

  /** Stored and synced only as ciphertext, under the `encryption` key of the database. */
  encrypted<Schema extends z.ZodType>(schema: Schema, ...none: []): Schema {
    return withoutOptions(mark(schema, { type: 'encrypted' }), none);
  },

  /** Clients read it, and only the server changes it. It must be nullable or have a default. */
  serverWrites<Schema extends z.ZodType>(schema: Schema, ...none: []): Schema {
    return withoutOptions(mark(schema, { server: 'writes' }), none);
  },

  /** Its values never leave the server. It must be nullable or have a default. */
  serverOnly<Schema extends z.ZodType>(schema: Schema, ...none: []): Schema {
    return withoutOptions(mark(schema, { server: 'only' }), none);
  },
};
