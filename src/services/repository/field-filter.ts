import { messageOf } from '../../data/error-data.js';
import { localTimeZone } from '../../data/time-zone.js';
import { fieldInput, formItems } from '../../orm/input/field-input.js';
import { dayFromText, type TextOptions } from '../../orm/input/time-text.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelQuery } from '../../orm/model-query/model-query.js';
import { whereNamed } from '../../orm/query/query-builder.js';
import { addIssue, type Field, type Issues } from '../../orm/schema/field-definition.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import { refuse } from '../../orm/schema/storable.js';

type Operator = '=' | '<' | '<=' | '>' | '>=';
type Comparison = readonly [Operator, value: unknown];

const BOUNDS = new Map<string, Operator>([
  ['from', '>='],
  ['gte', '>='],
  ['gt', '>'],
  ['to', '<='],
  ['lte', '<='],
  ['lt', '<'],
]);

/**
 * What the parameters of one field ask for: alternatives, each a list of comparisons that must all
 * hold. `votes=1&votes=5..9` gives `[[['=', 1]], [['>=', 5], ['<=', 9]]]`. A value that the field
 * could not hold adds to `issues`.
 */
export function fieldFilter(
  field: Field,
  given: unknown,
  options: TextOptions,
  issues: Issues,
): Comparison[][] {
  const { type } = field.column;
  let { timeZone } = options;

  function compare(operator: Operator, item: unknown): Comparison[] {
    const day = type === 'datetime' && typeof item === 'string' && dayFromText(item, options);
    if (day) {
      const [start, end] = day;
      if (operator === '=')
        return [
          ['>=', start],
          ['<', end],
        ];
      // `to=2030-01-31` includes that day, and `gt` starts after it.
      return [
        [operator[0] === '<' ? '<' : '>=', operator === '<=' || operator === '>' ? end : start],
      ];
    }
    const known = issues.size;
    timeZone ??= localTimeZone();
    const value = fieldInput(field, item, { ...options, timeZone }, issues);
    if (issues.size > known) return [];
    // A bound need not pass the field's own checks: `votes[gt]=-1` is a fair question.
    if (
      operator !== '=' &&
      /^(integer|float|decimal)$/.test(type) &&
      Number.isFinite(Number(value))
    ) {
      return [[operator, value]];
    }
    const cell = field.parse(value, issues);
    return [[operator, cell === null ? null : field.cast.decode(cell)]];
  }

  function comparisons(item: unknown): Comparison[] {
    const isOrdered = /^(integer|float|bigint|decimal|date|datetime)$/.test(type);
    const [from, to, ...more] = isOrdered && typeof item === 'string' ? item.split('..') : [];
    const range = to !== undefined && more.length === 0 ? { from, to } : item;
    if (type === 'json' || !isPlainObject(range)) return compare('=', item);
    return Object.entries(range).flatMap(([key, bound]) => {
      const operator =
        BOUNDS.get(key) ??
        refuse(`has no "${key}". A range takes ${[...BOUNDS.keys()].join(', ')}`);
      return formItems(bound).flatMap((one) => compare(operator, one));
    });
  }

  try {
    return formItems(given)
      .map(comparisons)
      .filter((all) => all.length > 0);
  } catch (error) {
    addIssue(issues, field.name, messageOf(error));
    return [];
  }
}

/** Narrows a blank query to the rows that meet one of the alternatives. */
export function whereAny<T extends Model>(
  blank: ModelQuery<T>,
  name: string,
  alternatives: readonly Comparison[][],
): ModelQuery<T> {
  const isEquality = ([first]: readonly Comparison[]) => first?.[0] === '=';
  const values = alternatives.filter(isEquality).map(([first]) => first?.[1]);
  return alternatives
    .filter((all) => !isEquality(all))
    .reduce(
      (any, all) =>
        any.orWhere((group) =>
          all.reduce((query, [operator, value]) => whereNamed(query, name, operator, value), group),
        ),
      values.length ? whereNamed(blank, { [name]: values }) : blank,
    );
}
