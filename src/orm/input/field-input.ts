import type * as z from 'zod';
import { messageOf } from '../../data/error-data.js';
import { SchemaError } from '../../data/errors.js';
import { JSON_DEPTH } from '../../data/limits.js';
import { addIssue, type Field, type Issues } from '../schema/field-definition.js';
import { isPlainObject } from '../schema/json-cast.js';
import { refuse } from '../schema/storable.js';
import { type Def, defOf, layersOf } from '../schema/zod/zod-walk.js';
import { numberText } from './number-text.js';
import { scalarInput } from './scalar-input.js';
import type { TextOptions } from './time-text.js';

export interface InputOptions extends TextOptions {
  /** A form sends only text: a blank for nothing, one value for a list of one, and no unticked box. */
  readonly form?: boolean;
}

/** The schemas that a value may fit, seen through their wrappers. */
interface Expected {
  readonly layers: readonly Def[];
  readonly leaves: readonly z.ZodType[];
}

/**
 * Turns what a form, a URL, an API or another database gives into a value of the field's type, at
 * any depth. It never guesses: what is ambiguous adds its cause to `issues`. The result has yet to
 * be validated.
 *
 * @example
 * fieldInput(votes, ' 1.234 ', { form: true, locale: 'de' }, issues); // 1234
 */
export function fieldInput(
  field: Field,
  given: unknown,
  options: InputOptions,
  issues: Issues,
): unknown {
  function read(
    schemas: readonly z.ZodType[],
    value: unknown,
    path: string[],
    how: InputOptions,
  ): unknown {
    const member = (
      inner: readonly (z.ZodType | undefined)[],
      item: unknown,
      key: unknown,
      as = how,
    ) =>
      read(
        inner.filter((schema) => !!schema),
        item,
        [...path, String(key)],
        as,
      );
    try {
      return path.length > JSON_DEPTH ? value : convert(expectedOf(schemas), value, how, member);
    } catch (error) {
      addIssue(issues, path.join('.'), messageOf(error));
      return undefined;
    }
  }
  return read([field.schema], given, [field.name], options);
}

/** What a form means by leaving a field out: false for a box, and none for a list. Else undefined. */
export function absentInput(schema: z.ZodType): false | [] | undefined {
  const { leaves } = expectedOf([schema]);
  if (leaves.every(isBox)) return false;
  return leaves.every((leaf) => /^(array|set)$/.test(defOf(leaf).type)) ? [] : undefined;
}

/** Throws for a locale or a time zone that does not exist. */
export function checkTextOptions({ locale, timeZone }: TextOptions): void {
  try {
    if (locale !== undefined && !Intl.NumberFormat.supportedLocalesOf(locale).length) {
      refuse(`Unknown locale: ${locale}`);
    }
    if (timeZone !== undefined) new Intl.DateTimeFormat(locale, { timeZone });
  } catch (cause) {
    const advice =
      'A locale is a tag such as "de-CH", and a time zone a name such as "Europe/Berlin".';
    throw new SchemaError('invalid_option', `${messageOf(cause)}. ${advice}`, { cause });
  }
}

/** A box that must be ticked is `z.literal(true)`. */
const isBox = (leaf: z.ZodType): boolean =>
  defOf(leaf).type === 'boolean' || !!leaf._zod.values?.has(true);

function expectedOf(schemas: readonly z.ZodType[]): Expected {
  const input = layersOf(schemas, 'input');
  const layers = input.layers.map(defOf);
  // A field takes what its pipes give as well, and that is what `toJSON()` holds.
  const outputs = layersOf(
    layers.flatMap(({ out }) => out ?? []),
    'input',
  ).leaves;
  const leaves = [...input.leaves, ...outputs].filter(
    (leaf) => !/^(null|undefined|transform)$/.test(defOf(leaf).type),
  );
  return { layers, leaves };
}

type Member = (
  schemas: readonly (z.ZodType | undefined)[],
  item: unknown,
  key: unknown,
  how?: InputOptions,
) => unknown;

function convert(expected: Expected, given: unknown, how: InputOptions, member: Member): unknown {
  const { layers, leaves } = expected;
  const marks = layers.flatMap(({ holdfast = [] }) => holdfast);
  const of = (types: RegExp) => leaves.map(defOf).filter(({ type }) => types.test(type));
  const [lists, objects] = [of(/^(array|set|tuple|map)$/), of(/^(object|record)$/)];
  const isDecimal = marks.some(({ type }) => type === 'decimal');
  const isReference = marks.some(({ references }) => references);
  const takesText =
    !isDecimal && !isReference && of(/^(string|any|unknown)$/).some(({ format }) => !format);

  if (how.form && isBlank(given, takesText)) {
    if (layers.some(({ type }) => type === 'nullable' || type === 'null')) return null;
    if (layers.some(({ type }) => type === 'optional')) return undefined;
    if (leaves.some((leaf) => leaf._zod.values?.has('')) || (takesText && given === '')) return '';
    if (lists.length === 0) return leaves.length > 0 && leaves.every(isBox) ? false : undefined;
  }
  // A group of inputs that was left empty stands for no object, where there need be none.
  const isEmptyGroup =
    how.form && isPlainObject(given) && Object.values(given).every((item) => item === '');
  if (isEmptyGroup && layers.some(({ type }) => type === 'nullable')) return null;
  if (typeof given === 'string' && !takesText && lists.length + objects.length > 0) {
    const json = /^\s*[[{]/.test(given) ? parseJsonText(given, lists.length === 0) : undefined;
    if (json) return convert(expected, json, { ...how, form: false, locale: undefined }, member);
  }
  if (isPlainObject(given) && objects.length > 0) return convertObject(objects, given, how, member);
  if (lists.length > 0 && (Array.isArray(given) || (how.form && !takesText))) {
    return convertList(lists, how.form ? formItems(given) : (given as unknown[]), member);
  }
  if (how.form && Array.isArray(given) && of(/^(any|unknown)$/).length === 0) {
    // A hidden input before a box stands in for it while it is not ticked.
    if (given.length > 1 && !leaves.every(isBox)) refuse('was given more than once');
    return convert(expected, given.at(-1) ?? '', how, member);
  }
  if (isDecimal) return typeof given === 'string' ? numberText(given, how.locale) : given;
  if (isReference && Number.isSafeInteger(given)) return String(given);
  if (isReference && how.form && typeof given === 'string') return given.trim();
  return convertScalar(leaves, given, how);
}

/** A file input with no file chosen sends an empty, nameless one. */
function isBlank(given: unknown, takesText: boolean): boolean {
  if (typeof given === 'string') return (takesText ? given : given.trim()) === '';
  return given instanceof Blob && given.size === 0 && !(given as File).name;
}

function parseJsonText(text: string, mustBeJson: boolean): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    return mustBeJson ? refuse(`is not JSON: ${messageOf(error)}`) : undefined;
  }
}

/** The items that a form sent under one name, repeated or numbered. Blank ones are no items. */
export function formItems(given: unknown): unknown[] {
  const isNumbered = (item: unknown) =>
    isPlainObject(item) && Object.keys(item).every((key) => /^\d+$/.test(key));
  return [given]
    .flat()
    .flatMap((item) => (isNumbered(item) ? Object.values(item as object) : [item]))
    .filter((item) => item !== '' && item !== undefined);
}

function convertList(lists: readonly Def[], items: readonly unknown[], member: Member): unknown {
  const [{ type, keyType, valueType }] = lists as [Def];
  if (type === 'map') {
    if (!items.every(Array.isArray)) return items;
    return new Map(
      items.map(([key, item], at) => [member([keyType], key, at), member([valueType], item, at)]),
    );
  }
  const values = items.map((item, at) =>
    member(
      lists.map((list) => list.items?.[at] ?? list.element ?? list.rest ?? list.valueType),
      item,
      at,
    ),
  );
  return type === 'set' ? new Set(values) : values;
}

function convertObject(
  objects: readonly Def[],
  given: Record<string, unknown>,
  how: InputOptions,
  member: Member,
): unknown {
  const schemasAt = (key: string) =>
    objects.map(({ shape = {}, catchall, valueType }) =>
      Object.hasOwn(shape, key) ? shape[key] : (catchall ?? valueType),
    );
  const shape = (how.form && objects.length === 1 && objects[0]?.shape) || {};
  const absent = Object.entries(shape).map(([key, schema]) => [key, absentInput(schema)]);
  return Object.fromEntries(
    Object.entries({ ...Object.fromEntries(absent), ...given })
      .map(([key, item]) => [key, member(schemasAt(key), item, key)])
      .filter(([, item]) => item !== undefined),
  );
}

/** Of several alternatives, one that takes the value as it is comes first. */
function convertScalar(leaves: readonly z.ZodType[], given: unknown, how: InputOptions): unknown {
  if (leaves.length === 1) return scalarInput(leaves[0] as z.ZodType, given, how);
  if (leaves.some((leaf) => leaf.safeParse(given).success)) return given;
  let refusal: unknown;
  for (const leaf of leaves) {
    try {
      const value = scalarInput(leaf, given, how);
      if (leaf.safeParse(value).success) return value;
    } catch (error) {
      refusal ??= error;
    }
  }
  if (refusal) throw refusal;
  return given;
}
