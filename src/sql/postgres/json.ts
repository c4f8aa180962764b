import type { Bind, JsonPath, JsonScalarType } from '../compile/dialect.js';
import { textLiteral } from './cells.js';

/**
 * Walks `json` and not `jsonb`, which would reorder keys. The other expressions here are built on
 * this one, so that they may be used in a query that groups by it.
 */
export function jsonText(document: string, path: JsonPath): string {
  const steps = path.map((step) => ` -> ${typeof step === 'number' ? step : textLiteral(step)}`);
  return `nullif((${document}::json${steps.join('')})::text COLLATE "C", 'null')`;
}

export function jsonScalar(document: string, path: JsonPath, type: JsonScalarType): string {
  const text = jsonText(document, path);
  const value = {
    string: `(${text}::json #>> '{}') COLLATE "C"`,
    number: `${text}::float8`,
    boolean: `${text}::boolean`,
  }[type];
  return `(CASE WHEN json_typeof(${text}::json) = '${type}' THEN ${value} END)`;
}

export function jsonSortKeys(document: string, path: JsonPath): string[] {
  const json = `${jsonText(document, path)}::json`;
  const number = jsonScalar(document, path, 'number');
  return [
    `CASE WHEN json_typeof(${json}) NOT IN ('number', 'boolean') THEN ${json} #>> '{}' END COLLATE "C"`,
    `coalesce(${number}, ${jsonScalar(document, path, 'boolean')}::integer)`,
  ];
}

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
