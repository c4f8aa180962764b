import type { Condition } from '../../data/query-tree.js';
import type { Cell, Row } from '../../data/schema-data.js';
import { allOf, not } from '../query/query-state.js';
import { column, equals } from '../query/terms.js';
import type { ModelDefinition } from '../schema/definition.js';
import { addIssue, type Issues } from '../schema/field-definition.js';
import type { Rule } from '../schema/rules.js';
import type { Scope } from '../scope/scope.js';
import { valuesIn } from '../state/dirty.js';
import { throwIssues } from '../state/mass-assignment.js';

/** The rules that a write of these columns must pass. A restore brings a row back under all. */
export function rulesOver(
  { rules, data }: ModelDefinition,
  columns: readonly string[],
): readonly Rule[] {
  return rules.filter(
    ({ kind, fields }) =>
      fields.some((name) => columns.includes(name)) ||
      (kind === 'unique' && columns.includes(data.deletedAt as string)),
  );
}

async function anyRow(
  scope: Scope,
  { table, data }: ModelDefinition,
  conditions: Condition[],
): Promise<boolean> {
  if (data.deletedAt) conditions.push({ kind: 'null', left: column(data.deletedAt) });
  const rows = await scope.session.select({
    table,
    select: [column('id')],
    where: allOf(conditions),
    limit: 1,
  });
  return rows.length > 0;
}

async function passes(
  scope: Scope,
  definition: ModelDefinition,
  rule: Rule,
  row: Row,
): Promise<boolean> {
  const { runtime } = scope;
  const fields = rule.fields.map((name) => definition.field(name));
  const cells = fields.map(({ index }) => row[index] ?? null);
  // A server without the key leaves such a rule to the devices.
  if (!runtime.cipher && fields.some(({ column }) => column.type === 'encrypted')) return true;
  if (rule.kind === 'check' || rule.kind === 'query') {
    // A rule is typed by its own fields, and these are their values.
    const values = valuesIn({ definition, scope }, row, ['id', ...rule.fields]) as never;
    return rule.kind === 'check' ? rule.test(values) : rule.test(values, runtime.handleOf(scope));
  }
  if (cells.includes(null)) return true;
  if (rule.kind === 'exists') {
    const table = (rule.table ?? fields[0]?.column.references?.table) as string;
    return anyRow(scope, runtime.schema.modelOf(table).$definition, [equals('id', cells[0])]);
  }
  if (row[definition.find(definition.data.deletedAt)?.index ?? -1] != null) return true;
  const same = rule.fields.map((name, at) => equals(name, cells[at]));
  return !(await anyRow(scope, definition, [...same, not(equals('id', row[0]))]));
}

/** Throws a `ValidationError` for the first of `rows` that breaks a rule over `columns`. */
export async function checkRules(
  scope: Scope,
  definition: ModelDefinition,
  rows: readonly Row[],
  columns: readonly string[],
): Promise<void> {
  const rules = rulesOver(definition, columns);
  for (const row of rules.length ? rows : []) {
    const issues: Issues = new Map();
    for (const rule of rules) {
      if (!(await passes(scope, definition, rule, row)))
        addIssue(issues, rule.fields[0] ?? '$', rule.message);
    }
    throwIssues(definition, issues);
  }
}

/** Checks the sums of an increment, which did not come through `Field.parse`. */
export function verifyCells(
  definition: ModelDefinition,
  row: Row,
  columns: readonly string[],
): void {
  const issues: Issues = new Map();
  for (const name of columns) {
    const field = definition.field(name);
    field.verify(row[field.index] as Cell, issues);
  }
  throwIssues(definition, issues);
}
