import { rulesOver } from '../../orm/model/validate.js';
import type { Rule } from '../../orm/schema/rules.js';
import type { Mutation } from '../../sync/protocol/wire.js';
import { RowKeys } from '../core/row-keys.js';
import { isId } from './check-shape.js';
import type { PushContext } from './push-context.js';

/** Each create and update, with the rules that it must pass. */
function ruledWrites(context: PushContext, mutations: readonly Mutation[]) {
  return mutations
    .flatMap(({ operations }) => operations)
    .flatMap((operation) => {
      if (operation.type === 'delete') return [];
      const definition = context.table(operation.table).Class.$definition;
      const rules: readonly Rule[] =
        operation.type === 'insert' ? definition.rules : rulesOver(definition, operation.columns);
      return rules.length > 0 ? [{ operation, definition, rules }] : [];
    });
}

/**
 * A rule that searches for rows cannot see what an overlapping transaction is writing, so pushes
 * that must pass one take turns. The lock has the table's name, as has the one that a model's save
 * takes, and like that one it comes before any row's lock.
 */
export async function lockRuledTables(
  context: PushContext,
  mutations: readonly Mutation[],
): Promise<void> {
  if (!context.ledger.postgres) return;
  const tables = ruledWrites(context, mutations)
    .filter(({ rules }) => rules.some(({ kind }) => kind === 'unique' || kind === 'query'))
    .map(({ operation }) => operation.table);
  for (const lock of [...new Set(tables)].sort()) {
    await context.ledger.session.transaction(async () => {}, { lock });
  }
}

/** Keeps the rows that `rule.exists` will look for from being deleted or trashed before the commit. */
export async function lockRequiredRows(
  context: PushContext,
  mutations: readonly Mutation[],
): Promise<void> {
  if (!context.ledger.postgres) return;
  const required = new RowKeys();
  for (const { operation, definition, rules } of ruledWrites(context, mutations)) {
    for (const rule of rules) {
      if (rule.kind !== 'exists') continue;
      const [name = ''] = rule.fields;
      const table = rule.table ?? definition.field(name).column.references?.table ?? '';
      const at = operation.columns.indexOf(name);
      const ids =
        operation.type === 'insert'
          ? operation.rows.map((cells) => cells[at])
          : operation.rows.map(([, , after]) => after[at]);
      for (const id of ids) if (isId(id)) required.add(table, id);
    }
  }
  for (const [table, ids] of required.byTable()) {
    await context.ledger.session.fetchRows(table, 'id', ids, 'share');
  }
}
