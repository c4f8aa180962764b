import { localTimeZone } from '../../data/time-zone.js';
import { absentInput } from '../../orm/input/field-input.js';
import { type Entries, nestEntries } from '../../orm/input/named-entries.js';
import type { Model } from '../../orm/model/model.js';
import type { Changes, Input, ModelClass } from '../../orm/model/model-types.js';
import { addIssue, type Issues } from '../../orm/schema/field-definition.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import { throwIssues } from '../../orm/state/mass-assignment.js';
import { checkedDefinition, isEntered, type ParseOptions, validInput } from './model-input.js';

/**
 * Turns a form's entries into a model's values, for `create`, `update` or `upsert`. It throws a
 * `ValidationError` with messages by field. A time with no offset is read in `timeZone`, which
 * defaults to that of this device.
 *
 * @example
 * await db.tasks.create(parseForm(Task, new FormData(form)));
 * await task.update(parseForm(Task, { votes: '1.234' }, { partial: true, locale: 'de' }));
 */
export function parseForm<T extends Model>(
  Class: ModelClass<T>,
  entries: Entries,
  options?: ParseOptions & { readonly partial?: false },
): Input<T>;
export function parseForm<T extends Model>(
  Class: ModelClass<T>,
  entries: Entries,
  options: ParseOptions,
): Changes<T>;
export function parseForm(
  Class: ModelClass,
  entries: Entries,
  options: ParseOptions = {},
): unknown {
  const definition = checkedDefinition(Class, options);
  const issues: Issues = new Map();
  if (!isPlainObject(entries) && typeof (entries as FormData)?.getAll !== 'function') {
    addIssue(issues, '$', 'must be FormData, URLSearchParams or an object of values');
    throwIssues(definition, issues);
  }
  const given = nestEntries(entries);
  const { partial, locale, timeZone = localTimeZone() } = options;
  const values: Record<string, unknown> = {};
  for (const field of definition.fields) {
    const { name } = field;
    const isThere = Object.hasOwn(given, name);
    const isAsked = isEntered(definition, field);
    // A form that both creates and edits has an empty hidden input for the id.
    if (isThere ? !isAsked && given[name] === '' : partial || !isAsked) continue;
    const entry = isThere ? given[name] : absentInput(field.schema);
    if (entry === undefined && (field.column.nullable || field.initial() != null)) continue;
    values[name] = validInput(definition, field, entry, { locale, timeZone, form: true }, issues);
  }
  for (const name of Object.keys(given)) {
    const meant = definition.find(name)
      ? undefined
      : definition.columns.find((column) => isSlipOf(name, column));
    if (meant && !Object.hasOwn(given, meant))
      addIssue(issues, name, `is not a field. Did you mean "${meant}"?`);
  }
  throwIssues(definition, issues);
  return values;
}

/**
 * A form holds more than fields, such as its button and a token. An entry is taken for a misspelt
 * field if it differs only in case and punctuation, or by two letters that have changed places.
 */
function isSlipOf(name: string, column: string): boolean {
  const [typed = '', wanted = ''] = [name, column].map((text) =>
    text.toLowerCase().replace(/(?!^)[-_ ]/g, ''),
  );
  const at = [...typed].findIndex((letter, index) => letter !== wanted[index]);
  return (
    typed === wanted ||
    (at >= 0 &&
      `${typed.slice(0, at)}${typed[at + 1]}${typed[at]}${typed.slice(at + 2)}` === wanted)
  );
}
