import { ValidationError } from '../../data/errors.js';
import type { Model } from '../model/model.js';
import type { WriteOptions } from '../model/model-types.js';
import type { ModelDefinition } from '../schema/definition.js';
import { addIssue, type Field, type Issues } from '../schema/field-definition.js';
import { fieldOfPlace, fieldsWithPlaces, wholeValues } from './json-places.js';
import { writableState } from './model-state.js';

export type Values = Readonly<Record<string, unknown>>;

export function throwIssues({ table }: ModelDefinition, issues: Issues): void {
  if (issues.size) throw new ValidationError(table, Object.fromEntries(issues));
}

/** The fields that `values` gives something for. */
export function givenNames(values: unknown): string[] {
  return Object.keys(values as Values)
    .filter((name) => (values as Values)[name] !== undefined)
    .map(fieldOfPlace);
}

/** `values`, with each place such as `'meta->a'` set in a copy of its field's `current` value. */
export function withoutPlaces(
  definition: ModelDefinition,
  values: unknown,
  current: (field: Field) => unknown,
): unknown {
  if (!fieldsWithPlaces(values).length) return values;
  const issues: Issues = new Map();
  const whole = wholeValues(definition, values as Values, current, issues);
  throwIssues(definition, issues);
  return whole;
}

/** The keys of `values` that hold something. Throws if one is unknown or guarded. */
export function assignableNames(
  definition: ModelDefinition,
  values: unknown,
  options?: WriteOptions,
): string[] {
  if (typeof values !== 'object' || !values || Symbol.iterator in values) {
    throw new ValidationError(definition.table, { $: ['must be an object of values'] });
  }
  const guarded = options?.unguarded ? undefined : definition.options.guarded;
  const issues: Issues = new Map();
  const names = Object.keys(values).filter((name) => {
    const given = (values as Values)[name] !== undefined;
    if (!definition.find(name)) addIssue(issues, name, 'is not a field');
    else if (given && guarded?.includes(name))
      addIssue(issues, name, 'is guarded: assign it, or use forceFill()');
    return given;
  });
  throwIssues(definition, issues);
  return names;
}

/** Assigns all of the values, or none. An undefined one is skipped. */
export function fill<T extends Model>(model: T, given: unknown, options?: WriteOptions): T {
  const state = writableState(model);
  const values = withoutPlaces(state.definition, given, ({ name }) => state.model[name]);
  for (const name of assignableNames(state.definition, values, options)) {
    state.model[name] = (values as Values)[name];
  }
  return model;
}
