import type { SchemaData } from '../../data/schema-data.js';
import { cascadeCycle, type DeleteRule, deleteRulesOf, restrictMessage } from '../delete-graph.js';
import { quoteName, quoteText } from '../quote.js';
import type { SqliteAccess } from './access.js';

/** Lists the rows that the running delete will remove, which `restrict` nothing. */
export const LEAVING = '_hf_leaving';

export interface DeleteRuleOptions {
  /** The triggers last only as long as this connection. */
  readonly temporary?: boolean;
  /** A SQL expression. The rules are off while it is false. */
  readonly when?: string;
  /** Statements run before and after the writes that a rule makes. Such pairs nest. */
  readonly enter?: string;
  readonly leave?: string;
}

/**
 * Makes `onDelete` rules into triggers, so that raw SQL obeys them too. `recursive_triggers` must
 * stay off: with it, INSERT OR REPLACE would count as a delete and take the row's children.
 */
export function installDeleteRules(
  access: SqliteAccess,
  schema: SchemaData,
  options: DeleteRuleOptions = {},
): void {
  const rules = deleteRulesOf(schema);
  const temp = options.temporary ? 'TEMP ' : '';
  const trigger = (name: string, table: string, when: string[], body: string[]): void => {
    if (body.length === 0) return;
    const conditions = options.when ? [`(${options.when})`, ...when] : when;
    const steps = [options.enter, ...body, options.leave].filter((step) => step !== undefined);
    access.run(
      `CREATE ${temp}TRIGGER IF NOT EXISTS ${quoteName(`_hf_${name}(${table})`)} AFTER DELETE ON ${quoteName(table)}
${conditions.length ? `WHEN ${conditions.join(' AND ')} ` : ''}BEGIN ${steps.map((step) => `${step.replace(/;\s*$/, '')};`).join(' ')} END`,
    );
  };

  const createList = (name: string): unknown =>
    access.run(
      `CREATE ${temp}TABLE IF NOT EXISTS ${name} (name TEXT, id TEXT, PRIMARY KEY (name, id)) WITHOUT ROWID`,
    );

  if (rules.some(({ action }) => action === 'restrict')) createList(LEAVING);
  for (const parent of new Set(rules.map((rule) => rule.parent))) {
    const cycle = cascadeCycle(rules, parent);
    const inCycle = (rule: DeleteRule): boolean =>
      rule.action === 'cascade' && cycle.includes(rule.parent) && cycle.includes(rule.child);
    const plain = rules.filter((rule) => rule.parent === parent && !inCycle(rule));
    trigger('on_delete', parent, [], plain.map(ruleSql));
    if (cycle.length === 0) continue;
    createList('_hf_doomed');
    const listed = `FROM _hf_doomed WHERE name IN (${cycle.map(quoteText).join(', ')})`;
    trigger(
      'on_delete_cycle',
      parent,
      [`NOT EXISTS (SELECT 1 ${listed})`],
      [...cycleSql(parent, cycle, rules.filter(inCycle)), `DELETE ${listed}`],
    );
  }
}

function ruleSql(rule: DeleteRule): string {
  const [child, column] = [quoteName(rule.child), quoteName(rule.column)];
  const where = `WHERE ${column} = old."id"`;
  if (rule.action === 'cascade') return `DELETE FROM ${child} ${where}`;
  if (rule.action === 'set null') return `UPDATE ${child} SET ${column} = NULL ${where}`;
  const leaving = `SELECT 1 FROM ${LEAVING} AS l WHERE l.name = ${quoteText(rule.child)} AND l.id = _hf_child."id"`;
  return `SELECT RAISE(ABORT, ${quoteText(restrictMessage(rule))}) FROM ${child} AS _hf_child ${where} AND NOT EXISTS (${leaving})`;
}

/** A trigger does not fire itself, so all that a cycle reaches is listed first and then deleted. */
function cycleSql(start: string, cycle: readonly string[], rules: readonly DeleteRule[]): string[] {
  const steps = rules.map(
    ({ parent, child, column }) =>
      `SELECT ${quoteText(child)}, c."id" FROM _hf_reached AS r CROSS JOIN ${quoteName(child)} AS c ON r.name = ${quoteText(parent)} AND c.${quoteName(column)} = r.id`,
  );
  const reached = [`SELECT ${quoteText(start)}, old."id"`, ...steps].join(' UNION ');
  return [
    `INSERT INTO _hf_doomed SELECT * FROM (WITH RECURSIVE _hf_reached(name, id) AS (${reached}) SELECT * FROM _hf_reached)`,
    ...cycle.map(
      (table) =>
        `DELETE FROM ${quoteName(table)} WHERE "id" IN (SELECT id FROM _hf_doomed WHERE name = ${quoteText(table)})`,
    ),
  ];
}
