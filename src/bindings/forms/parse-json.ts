import { messageOf } from '../../data/error-data.js';
import { ValidationError } from '../../data/errors.js';
import { Model } from '../../orm/model/model.js';
import type { Changes, Input, ModelClass } from '../../orm/model/model-types.js';
import { addIssue, type Issues } from '../../orm/schema/field-definition.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import { throwIssues } from '../../orm/state/mass-assignment.js';
import { checkedDefinition, isEntered, type ParseOptions, validInput } from './model-input.js';

/**
 * The inverse of `toJSON()`: turns an object, or its JSON text, into a model's values, with the id
 * and the timestamps. It throws a `ValidationError` with messages by field.
 *
 * @example
 * await db.tasks.upsert([parseJSON(Task, await response.json())], ['id']);
 */
export function parseJSON<T extends Model>(
  Class: ModelClass<T>,
  json: unknown,
  options?: ParseOptions & { readonly partial?: false },
): Input<T>;
export function parseJSON<T extends Model>(
  Class: ModelClass<T>,
  json: unknown,
  options: ParseOptions,
): Changes<T>;
export function parseJSON(Class: ModelClass, json: unknown, options: ParseOptions = {}): unknown {
  const definition = checkedDefinition(Class, options);
  const given = objectIn(json, definition.table);
  const issues: Issues = new Map();
  const values: Record<string, unknown> = {};
  for (const field of definition.fields) {
    const { name } = field;
    const value = Object.hasOwn(given, name) ? given[name] : undefined;
    const isRequired =
      !options.partial &&
      isEntered(definition, field) &&
      !definition.options.hidden?.includes(name);
    if (value === undefined && (!isRequired || field.column.nullable || field.initial() != null))
      continue;
    values[name] = validInput(definition, field, value, options, issues);
  }
  for (const name of Object.keys(given)) {
    if (!definition.find(name) && !isDerived(Class, name)) addIssue(issues, name, 'is not a field');
  }
  throwIssues(definition, issues);
  return values;
}

function objectIn(json: unknown, table: string): Record<string, unknown> {
  let problem = 'must be an object of values';
  try {
    // A file that Windows saved may start with a byte order mark, which `trim` removes.
    const value = typeof json === 'string' ? JSON.parse(json.trim()) : json;
    if (isPlainObject(value)) return value;
  } catch (error) {
    problem = `is not JSON: ${messageOf(error)}`;
  }
  throw new ValidationError(table, { $: [problem] });
}

/** What `toJSON()` gives beside the fields: a getter, a relation, a pivot or a relation's aggregate. */
function isDerived({ prototype }: ModelClass, name: string): boolean {
  const member = name.replace(/_(count|exists|(sum|avg|min|max)_.+)$/, '');
  return (
    name === 'pivot' || [name, member].some((key) => key in prototype && !(key in Model.prototype))
  );
}
