import type { SchemaData } from '../../data/schema-data.js';
import { cascadeCycle, type DeleteRule, deleteRulesOf, restrictMessage } from '../delete-graph.js';
import { quoteName, quoteText } from '../quote.js';
import { objectName } from './names.js';
import { triggerFunction } from './trigger-function.js';

/** The SQLSTATE that a `restrict` rule raises. */
export const RESTRICTED_STATE = 'HF001';

/**
 * Makes `onDelete` rules into triggers. Foreign keys would not do: they would also require a parent
 * to exist, which the other stores do not.
 */
export function deleteRuleStatements(schema: SchemaData, namespace: string): string[] {
  const rules = deleteRulesOf(schema);
  const named = (table: string): string => `${quoteName(namespace)}.${quoteName(table)}`;

  const ruleSql = (rule: DeleteRule): string => {
    const [child, column] = [named(rule.child), quoteName(rule.column)];
    const where = `AS c WHERE c.${column} = ANY (_hf_ids)`;
    if (rule.action === 'cascade') return `DELETE FROM ${child} ${where};`;
    if (rule.action === 'set null') {
      return `UPDATE ${child} AS c SET ${column} = NULL WHERE c.${column} = ANY (_hf_ids);`;
    }
    return `IF EXISTS (SELECT FROM ${child} ${where}) THEN
      RAISE USING ERRCODE = '${RESTRICTED_STATE}', MESSAGE = ${quoteText(restrictMessage(rule))}; END IF;`;
  };

  /** Deletes all that a cycle reaches in one statement, since a long chain would overflow the stack. */
  const cycleSql = (
    start: string,
    cycle: readonly string[],
    links: readonly DeleteRule[],
  ): string => {
    const children = links.map(
      ({ parent, child, column }) =>
        `SELECT ${quoteText(child)}::text, c."id" FROM ${named(child)} AS c
          WHERE r.name = ${quoteText(parent)} AND c.${quoteName(column)} = r.id`,
    );
    const deletes = cycle.map(
      (table, at) =>
        `_hf_gone_${at} AS (DELETE FROM ${named(table)} AS c WHERE c."id" = ANY
          (ARRAY(SELECT r.id FROM _hf_reached AS r WHERE r.name = ${quoteText(table)})))`,
    );
    return `WITH RECURSIVE _hf_reached (name, id) AS (
      SELECT ${quoteText(start)}::text, unnest(_hf_ids) COLLATE "C"
      UNION SELECT next.* FROM _hf_reached AS r, LATERAL (${children.join(' UNION ALL ')}) AS next
    ), ${deletes.join(', ')} SELECT NULL INTO _hf_nothing;`;
  };

  return [...new Set(rules.map(({ parent }) => parent))].flatMap((parent) => {
    const cycle = cascadeCycle(rules, parent);
    const links = rules.filter(
      (rule) =>
        rule.action === 'cascade' && cycle.includes(rule.parent) && cycle.includes(rule.child),
    );
    const plain = rules.filter((rule) => rule.parent === parent && !links.includes(rule));
    const name = objectName('delete', parent);
    const body = `DECLARE _hf_ids text[] := ARRAY(SELECT o."id" FROM _hf_old AS o); _hf_nothing text; BEGIN
      IF cardinality(_hf_ids) = 0 THEN RETURN NULL; END IF;
      ${cycle.length > 0 ? cycleSql(parent, cycle, links) : ''}
      ${plain.map(ruleSql).join('\n')}
      RETURN NULL; END`;
    return [
      triggerFunction(name, body),
      `CREATE TRIGGER _hf_on_delete AFTER DELETE ON ${quoteName(parent)} REFERENCING OLD TABLE AS _hf_old
        FOR EACH STATEMENT EXECUTE FUNCTION ${quoteName(name)}()`,
    ];
  });
}
