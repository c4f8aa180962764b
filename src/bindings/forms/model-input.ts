import { SchemaError } from '../../data/errors.js';
import { checkTextOptions, fieldInput, type InputOptions } from '../../orm/input/field-input.js';
import type { TextOptions } from '../../orm/input/time-text.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import type { ModelDefinition } from '../../orm/schema/definition.js';
import type { Field, Issues } from '../../orm/schema/field-definition.js';
import { unknownKeys } from '../../orm/schema/unknown-options.js';
import { mutate } from '../../orm/state/model-state.js';

/** The options of `parseForm` and `parseJSON`. */
export interface ParseOptions extends TextOptions {
  /** Gives only the fields that are there, for `update`. Without it, a required one must be. */
  readonly partial?: boolean | undefined;
}

/** The definition of the model that a parser was given, once its arguments have been checked. */
export function checkedDefinition(Class: ModelClass, options: ParseOptions): ModelDefinition {
  if (!Class?.$definition) throw new SchemaError('invalid_model', 'Expected a model class.');
  const [unknown] = unknownKeys(options, 'partial', 'locale', 'timeZone');
  if (unknown) {
    const message = `There is no option "${unknown}". There are partial, locale and timeZone.`;
    throw new SchemaError('invalid_option', message);
  }
  checkTextOptions(options);
  return Class.$definition;
}

/** Whether a person or an API is expected to give a field. Holdfast and the app's code set the rest. */
export function isEntered({ data, options }: ModelDefinition, { name, column }: Field): boolean {
  const automatic = [
    'id',
    data.createdAt,
    data.updatedAt,
    data.deletedAt,
    ...(options.guarded ?? []),
  ];
  return !column.server && !automatic.includes(name);
}

/** Converts and validates the value of one field, and gives it as a model would read it. */
export function validInput(
  definition: ModelDefinition,
  field: Field,
  given: unknown,
  options: InputOptions,
  issues: Issues,
): unknown {
  const known = issues.size;
  const value = fieldInput(field, given, options, issues);
  if (issues.size > known) return undefined;
  // A cleared input empties a field that may be empty, whatever its default.
  const input = value === undefined && given !== undefined && field.column.nullable ? null : value;
  const cell = field.parse(
    input === undefined ? input : mutate(definition, field.name, input),
    issues,
  );
  if (cell === null) return null;
  // The write validates again, and a mutator or a transform must not change the value twice.
  const read = field.cast.decode(cell);
  const isStable = field.parse(mutate(definition, field.name, read), new Map()) === cell;
  return isStable ? read : input;
}
