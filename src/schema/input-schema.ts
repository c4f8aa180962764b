import * as z from 'zod';
import type { ModelDefinition } from './definition.js';

/** The zod object that a form for the model validates against: the fields a user may fill in. */
export function inputSchemaOf({ fields, data, options, rules }: ModelDefinition): z.ZodObject {
  const left = ['id', data.createdAt, data.updatedAt, data.deletedAt, ...(options.guarded ?? [])];
  const open = fields.filter(({ name, column }) => !left.includes(name) && !column.server);
  let schema = z.strictObject(
    Object.fromEntries(
      open.map(({ name, schema, column, traits }) => [
        name,
        column.nullable && !traits.hasDefault ? schema.nullable().default(null) : schema,
      ]),
    ),
  );
  for (const rule of rules) {
    if (rule.kind === 'check' && rule.fields.every((name) => name in schema.shape)) {
      schema = schema.refine((values) => rule.test(values as never), {
        path: rule.fields.slice(0, 1),
        message: rule.message,
      });
    }
  }
  return schema;
}
