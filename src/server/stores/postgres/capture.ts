import type { TableChange } from '../../../data/commit.js';
import { ensure } from '../../../data/ensure.js';
import type { SchemaData, TableData } from '../../../data/schema-data.js';
import { textLiteral } from '../../../sql/postgres/cells.js';
import { objectName } from '../../../sql/postgres/names.js';
import { triggerFunction } from '../../../sql/postgres/trigger-function.js';
import { quoteName, quoteText } from '../../../sql/quote.js';

/** The SQLSTATE of a notice that reports a change. */
export const CHANGE_STATE = 'HF100';

/** While this setting names a table's schema, the transaction is a node's own. */
export const LISTENER_SETTING = 'holdfast.listener';

/** What one statement did to one table. `fields` is null for whole rows. */
export type Captured = [table: string, ids: string[], fields: string[] | null];

/**
 * Triggers that report each statement's changes. A node hears of its own as notices, which costs no
 * write and no query. Those of any other writer go to `_hf_changes`, for `collect` to find.
 */
export function captureStatements(table: TableData, namespace: string): string[] {
  const name = objectName('capture', table.name);
  const qualified = (table: string): string => `${quoteName(namespace)}.${quoteName(table)}`;
  const differs = table.columns.map(({ name, type }) => {
    const column = quoteName(name) + (type === 'json' ? '::text' : '');
    return `n.${column} IS DISTINCT FROM o.${column}`;
  });
  const fields = table.columns.map(
    ({ name }, at) => `CASE WHEN bool_or(${differs[at]}) THEN ${quoteText(name)} END`,
  );
  const all = (source: string): string =>
    `_hf_ids := (SELECT json_agg(r."id") FROM ${source} AS r);`;
  // A full join is never planned as a nested loop, which one large update would make ruinous.
  const body = `DECLARE _hf_ids json; _hf_fields json; BEGIN
    IF TG_OP = 'INSERT' THEN ${all('_hf_new')}
    ELSIF TG_OP = 'DELETE' THEN ${all('_hf_old')}
    ELSIF TG_OP = 'TRUNCATE' THEN ${all(qualified(table.name))}
    ELSE
      SELECT json_agg(coalesce(n."id", o."id")), to_json(array_remove(ARRAY[${fields.join(', ')}], NULL))
      INTO _hf_ids, _hf_fields FROM _hf_new AS n FULL JOIN _hf_old AS o ON n."id" = o."id"
      WHERE ${differs.join(' OR ')};
    END IF;
    IF _hf_ids IS NULL THEN RETURN NULL; END IF;
    IF current_setting('${LISTENER_SETTING}', true) = ${textLiteral(namespace)} THEN
      RAISE INFO USING ERRCODE = '${CHANGE_STATE}',
        MESSAGE = json_build_array(${quoteText(table.name)}, _hf_ids, _hf_fields);
    ELSE
      INSERT INTO ${qualified('_hf_changes')} (tbl, ids, fields)
      VALUES (${quoteText(table.name)}, _hf_ids, _hf_fields);
    END IF;
    RETURN NULL; END`;
  const [before, after] = ['OLD TABLE AS _hf_old', 'NEW TABLE AS _hf_new'];
  const trigger = (event: string, rows?: string): string =>
    `CREATE TRIGGER _hf_capture_${event} ${rows ? 'AFTER' : 'BEFORE'} ${event} ON ${quoteName(table.name)}
      ${rows ? `REFERENCING ${rows}` : ''} FOR EACH STATEMENT EXECUTE FUNCTION ${quoteName(name)}()`;
  return [
    triggerFunction(name, body),
    trigger('insert', after),
    trigger('update', `${before} ${after}`),
    trigger('delete', before),
    trigger('truncate'),
  ];
}

/** Merges what the triggers reported into one change for each table. */
export function tableChanges(captured: readonly Captured[], schema: SchemaData): TableChange[] {
  const found = new Map<string, { ids: Set<string>; fields: Set<string | null> }>();
  for (const [table, ids, fields] of captured) {
    const change = ensure(found, table, () => ({ ids: new Set(), fields: new Set() }));
    for (const id of ids) change.ids.add(id);
    for (const field of fields ?? [null]) change.fields.add(field);
  }
  return schema.tables.flatMap(({ name, columns }) => {
    const { ids, fields } = found.get(name) ?? {};
    if (!ids?.size || !fields) return [];
    const changed = columns.filter(({ name }) => fields.has(null) || fields.has(name));
    return [{ table: name, ids: [...ids], fields: changed.map(({ name }) => name), rows: null }];
  });
}
