import { LIMITS } from '../../data/limits.js';
import type { Mutation, Operation } from '../../sync/protocol/wire.js';
import type { SyncedTables } from '../access/synced-table.js';
import { isStorable } from '../core/sizes.js';
import { invalid, Rejected } from './rejection.js';

/** Whether a pushed value can be a row's id. */
export function isId(id: unknown): id is string {
  return typeof id === 'string' && id !== '' && id.length <= LIMITS.idLength && isStorable(id);
}

/** The ids that an operation names. They are text once {@link checkShape} has passed. */
export function idsOf(operation: Operation): readonly string[] {
  return operation.type === 'delete' ? operation.ids : operation.rows.map(([id]) => id as string);
}

function checkColumns(operation: Operation, names: readonly string[]): void {
  if (operation.type === 'delete') return;
  const { table, columns } = operation;
  const stranger = columns.find((name) => !names.includes(name));
  if (stranger !== undefined) throw invalid({ table }, [[stranger, ['is not a field']]]);
  const among = operation.type === 'insert' ? operation.overwrite : Object.keys(operation.by ?? {});
  const stray = among?.find((name) => !columns.includes(name));
  if (stray !== undefined) throw invalid({ table }, [[stray, ['is not among the columns']]]);
}

/** Refuses what can be told without the database: strange names, bad ids and too many rows. */
export function checkShape(tables: SyncedTables, { operations }: Mutation): void {
  let count = 0;
  for (const operation of operations) {
    const { table } = operation;
    const synced = tables.get(table);
    if (!synced) {
      throw new Rejected('validation', `The server syncs no table called "${table}".`, { table });
    }
    checkColumns(operation, synced.names);
    const ids = idsOf(operation);
    count += ids.length || 1;
    if (count > LIMITS.mutationRows) {
      const message = `A mutation holds at most ${LIMITS.mutationRows} rows. Use smaller transactions.`;
      throw new Rejected('limit', message, {});
    }
    if (!ids.every(isId)) {
      throw invalid({ table }, [['id', [`must be text of 1 to ${LIMITS.idLength} characters`]]]);
    }
  }
}
