import { ensure } from '../data/ensure.js';
import { SchemaError } from '../data/errors.js';
import type { OnDelete, SchemaData } from '../data/schema-data.js';

/** `child`.`column` refers to a row of `parent`. */
export interface DeleteRule {
  readonly parent: string;
  readonly child: string;
  readonly column: string;
  readonly action: OnDelete;
}

const knownRules = new WeakMap<SchemaData, readonly DeleteRule[]>();

/**
 * Lists the `onDelete` rules in the order in which they run. Cascades come first: a row that they
 * remove neither needs clearing nor holds its parent.
 */
export function deleteRulesOf(schema: SchemaData): readonly DeleteRule[] {
  return ensure(knownRules, schema, () => orderedRules(schema));
}

function orderedRules(schema: SchemaData): DeleteRule[] {
  const rules = schema.tables.flatMap((table) =>
    table.columns.flatMap(({ name, references }) =>
      references?.onDelete && schema.tables.some((parent) => parent.name === references.table)
        ? [
            {
              parent: references.table,
              child: table.name,
              column: name,
              action: references.onDelete,
            },
          ]
        : [],
    ),
  );
  const order: readonly OnDelete[] = ['cascade', 'set null', 'restrict'];
  for (const { child, column, action } of rules) {
    if (order.includes(action)) continue;
    throw new SchemaError(
      'invalid_schema',
      `"${child}.${column}" has the onDelete rule "${action}". Use one of: ${order.join(', ')}.`,
    );
  }
  const [cascades = [], ...others] = order.map((action) =>
    rules.filter((rule) => rule.action === action),
  );
  return [holdersFirst(cascades, rules), ...others].flat();
}

/** A cascade to rows that `restrict` others goes before the cascade to those others. */
function holdersFirst(cascades: readonly DeleteRule[], rules: readonly DeleteRule[]): DeleteRule[] {
  const restricts = rules.filter(({ action }) => action === 'restrict');
  if (restricts.length === 0) return [...cascades];
  const reached = new Map(
    cascades.map((rule) => [rule, cascadeReach(rules, rule.child).add(rule.child)]),
  );
  const holds = (one: DeleteRule, other: DeleteRule): boolean =>
    one.parent === other.parent &&
    restricts.some(
      ({ child, parent }) =>
        reached.get(one)?.has(child) &&
        reached.get(other)?.has(parent) &&
        !reached.get(other)?.has(child),
    );
  const seen = new Set<DeleteRule>();
  const place = (rule: DeleteRule): DeleteRule[] => {
    if (seen.has(rule)) return [];
    seen.add(rule);
    return [...cascades.filter((other) => holds(other, rule)).flatMap(place), rule];
  };
  return cascades.flatMap(place);
}

/** The tables that these rules lead to from `table`, at any depth. */
export function ruleReach(rules: readonly DeleteRule[], table: string): Set<string> {
  const childrenOf = (name: string): string[] =>
    rules.filter(({ parent }) => parent === name).map(({ child }) => child);
  const reached = new Set(childrenOf(table));
  for (const name of reached) for (const child of childrenOf(name)) reached.add(child);
  return reached;
}

/** The tables that a delete from `table` cascades to, at any depth. */
export function cascadeReach(rules: readonly DeleteRule[], table: string): Set<string> {
  const cascades = rules.filter(({ action }) => action === 'cascade');
  return ruleReach(cascades, table);
}

/** The tables that cascade from `table` and back to it, sorted. Empty if it is on no such cycle. */
export function cascadeCycle(rules: readonly DeleteRule[], table: string): string[] {
  const reach = (from: string): Set<string> => cascadeReach(rules, from);
  return [...reach(table)].filter((other) => reach(other).has(table)).sort();
}

/** What a `restrict` rule raises in either database. Error mapping finds it by its start. */
export function restrictMessage({ parent, child, column }: DeleteRule): string {
  return `${RESTRICTED}"${parent}" is still referred to by "${child}"."${column}". Delete or move those rows first.`;
}

export const RESTRICTED = 'The row of ';
