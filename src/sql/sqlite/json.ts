import { joinBalanced } from '../compile/context.js';
import type { Bind, JsonPath, JsonScalarType } from '../compile/dialect.js';
import { quoteText } from '../quote.js';

const JSON_TYPES: Readonly<Record<JsonScalarType, string>> = {
  string: "'text'",
  number: "'integer', 'real'",
  boolean: "'true', 'false'",
};

/** A JSON path as a string literal in SQLite's path syntax. */
export function pathSql(path: JsonPath): string {
  const steps = path.map((step) => {
    if (typeof step === 'number') return step < 0 ? `[#${step}]` : `[${step}]`;
    // Older versions end a key at any quote, escaped or not.
    const key = JSON.stringify(step).replace(/\\["\\]/g, (pair) =>
      pair === '\\"' ? '\\u0022' : '\\u005c',
    );
    return `.${key}`;
  });
  return quoteText(`$${steps.join('')}`);
}

/** SQL for the value at a JSON path if it has the given type, and otherwise null. */
export function jsonScalar(document: string, path: JsonPath, type: JsonScalarType): string {
  const at = pathSql(path);
  const value = `${document} ->> ${at}`;
  // Whole numbers past 2^53 are written with rounded digits, which only a float reads back.
  const typed = type === 'number' ? `CAST(${value} AS REAL)` : value;
  return `CASE WHEN json_type(${document}, ${at}) IN (${JSON_TYPES[type]}) THEN ${typed} END`;
}

/** SQL that tests whether the JSON at a path contains `needle`, or is an array that does. */
export function jsonContains(
  document: string,
  path: JsonPath,
  needle: unknown,
  bind: Bind,
): string {
  const forms = Array.isArray(needle) ? [needle] : [needle, [needle]];
  const tests = forms.map((form) => holds(document, path, form, 0, bind));
  const present = `json_type(${document}, ${pathSql(path)}) != 'null'`;
  return `CASE WHEN ${present} THEN ${joinBalanced(tests, 'OR')} END`;
}

/** Never null, so that it can be negated. */
function holds(
  document: string,
  path: JsonPath,
  needle: unknown,
  depth: number,
  bind: Bind,
): string {
  const at = pathSql(path);
  const type = `json_type(${document}, ${at})`;
  if (needle === null || typeof needle !== 'object') {
    return equals(type, `${document} ->> ${at}`, needle, bind);
  }
  if (!Array.isArray(needle)) {
    const members = Object.entries(needle).map(([key, value]) =>
      holds(document, [...path, key], value, depth, bind),
    );
    return joinBalanced([`${type} IS 'object'`, ...members], 'AND');
  }
  const each = `e${depth}`;
  const elements = needle.map((element) => {
    const test =
      element === null || typeof element !== 'object'
        ? equals(`${each}.type`, `${each}.atom`, element, bind)
        : // The value of a string element is not JSON, and must not be parsed.
          `CASE WHEN ${each}.type IN ('object', 'array') THEN ${holds(`${each}.value`, [], element, depth + 1, bind)} END`;
    return `EXISTS (SELECT 1 FROM json_each(${document}, ${at}) AS ${each} WHERE ${test})`;
  });
  return joinBalanced([`${type} IS 'array'`, ...elements], 'AND');
}

function equals(type: string, value: string, scalar: unknown, bind: Bind): string {
  if (typeof scalar === 'string') return `(${type} IS 'text' AND ${value} IS ${bind(scalar)})`;
  if (typeof scalar !== 'number') return `${type} IS '${String(scalar)}'`;
  const numeric = `coalesce(${type}, '') IN (${JSON_TYPES.number})`;
  return `(${numeric} AND CAST(${value} AS REAL) IS CAST(${bind(scalar)} AS REAL))`;
}
