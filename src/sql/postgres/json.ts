import type { Bind, JsonPath, JsonScalarType } from '../compile/dialect.js';
import { textLiteral } from './cells.js';

/**
 * SQL for the JSON text at a path in a document. Walks `json` and not `jsonb`, which would reorder
 * keys. The other expressions here are built on this one, so that they may be used in a query that
 * groups by it.
 */
export function jsonText(document: string, path: JsonPath): string {
  const steps = path.map((step) => ` -> ${typeof step === 'number' ? step : textLiteral(step)}`);
  return `nullif((${document}::json${steps.join('')})::text COLLATE "C", 'null')`;
}

/** SQL for the value at a JSON path if it has the given type, and otherwise null. */
export function jsonScalar(document: string, path: JsonPath, type: JsonScalarType): string {
  const text = jsonText(document, path);
  const value = {
    string: `(${text}::json #>> '{}') COLLATE "C"`,
    number: `${text}::float8`,
    boolean: `${text}::boolean`,
  }[type];
  return `(CASE WHEN json_typeof(${text}::json) = '${type}' THEN ${value} END)`;
}

/** The `ORDER BY` keys for a JSON path: null sorts first, then numbers and booleans, then text. */
export function jsonSortKeys(document: string, path: JsonPath): string[] {
  const json = `${jsonText(document, path)}::json`;
  const number = jsonScalar(document, path, 'number');
  return [
    `CASE WHEN json_typeof(${json}) NOT IN ('number', 'boolean') THEN ${json} #>> '{}' END COLLATE "C"`,
    `coalesce(${number}, ${jsonScalar(document, path, 'boolean')}::integer)`,
  ];
}

/** SQL that tests whether the JSON at a path contains `needle`, or is an array that does. */
export function jsonContains(
  document: string,
  path: JsonPath,
  needle: unknown,
  bind: Bind,
): string {
  const forms = Array.isArray(needle) ? [needle] : [needle, [needle]];
  const values = forms.map((form) => `${bind(JSON.stringify(form))}::jsonb`);
  return `${jsonText(document, path)}::jsonb @> ANY (ARRAY[${values.join(', ')}])`;
}
