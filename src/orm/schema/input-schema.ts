import * as z from 'zod';
import type { ModelDefinition } from './definition.js';
import { type Field, fillsIn, type Issues } from './field-definition.js';
import { defOf } from './zod/zod-walk.js';

/** The checks that come from a model's rules. Each passes when one of its fields is left out. */
const ruleChecks = /* @__PURE__ */ new WeakSet<object>();

/** The same schema, which `.optional()` cannot get a default from. */
function withoutDefault(schema: z.ZodType): z.ZodType {
  const { type, innerType, checks } = defOf(schema);
  const bare = type === 'default' && !checks?.length ? (innerType as z.ZodType) : schema;
  return fillsIn(bare) ? z.unknown().pipe(bare) : bare;
}

/**
 * A zod object whose `partial()` leaves out what its input leaves out. zod's own fills in defaults,
 * which an update would then write. `pick`, `omit` and `extend` keep the class.
 */
const InputObject = /* @__PURE__ */ z.core.$constructor<z.ZodObject>('ModelInput', (self, def) => {
  z.ZodObject.init(self, def);
  const partial = (mask?: Record<string, true>) => {
    const checks = def.checks ?? [];
    const others = checks.filter((check) => !ruleChecks.has(check));
    const plain = new z.ZodObject({ ...def, checks: others });
    const changed = mask ? plain.partial(mask) : plain.partial();
    const entries = Object.entries(self.shape).map(([name, schema]) => [
      name,
      changed.shape[name] === schema ? schema : withoutDefault(schema).optional(),
    ]);
    return new InputObject({
      ...def,
      shape: Object.fromEntries(entries),
      checks: checks.filter((check) => ruleChecks.has(check)),
    });
  };
  Object.defineProperty(self, 'partial', { value: partial, configurable: true, writable: true });
});

/** A field that is null when left out says so, unless its own schema refuses or replaces null. */
function inputOf(field: Field): z.ZodType {
  const { schema, column, traits } = field;
  if (!column.nullable || traits.hasDefault) return schema;
  const issues: Issues = new Map();
  const isNull = field.parse(undefined, issues) === null && !issues.size;
  return isNull ? schema.nullable().default(null) : schema;
}

/** The zod object that a form for the model validates against: the fields a user may fill in. */
export function inputSchemaOf({ fields, data, options, rules }: ModelDefinition): z.ZodObject {
  const left = ['id', data.createdAt, data.updatedAt, data.deletedAt, ...(options.guarded ?? [])];
  const open = fields.filter(({ name, column }) => !left.includes(name) && !column.server);
  const shape = Object.fromEntries(open.map((field) => [field.name, inputOf(field)]));
  let schema = new InputObject({ type: 'object', shape, catchall: z.never() });
  for (const rule of rules) {
    if (rule.kind !== 'check' || !rule.fields.every((name) => name in shape)) continue;
    schema = schema.refine(
      (values) =>
        // zod has parsed the values by the fields that the rule is typed for.
        rule.fields.some((name) => values[name] === undefined) || rule.test(values as never),
      { path: rule.fields.slice(0, 1), message: rule.message },
    );
  }
  for (const check of defOf(schema).checks ?? []) ruleChecks.add(check);
  return schema;
}
