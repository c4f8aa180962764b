import type { TableData } from '../../../src/data/schema-data.js';
import type { RejectionReason } from '../../../src/sync/protocol/wire.js';
import type { Rebase } from '../rebase/rebase.js';
import { recreateRows } from '../rejections/recreate-rows.js';
import { listRejected } from '../rejections/rejected-list.js';
import type { RowIds } from './row-channels.js';

const LOST: RejectionReason = {
  code: 'lost',
  message:
    'The server was restored from a backup that lacks these rows. Retry to create them again, or discard them.',
  retryable: true,
};

/**
 * When a server is restored from a backup, it may lack rows that this device has. This lists them
 * as rejected creates, parents first, so that the user can send them again. Pending edits stay out:
 * each gets its own answer, and an increment must not count twice when retried.
 */
export function listLostRows(rebase: Rebase, lost: RowIds): void {
  const copiesOf = (table: TableData) => {
    const ids = lost.get(table.name);
    return ids ? rebase.of(table).serverCopies(ids) : [];
  };
  for (const operations of recreateRows(rebase.schema, copiesOf)) {
    listRejected(rebase.sql, LOST, operations);
    rebase.effects.rejected = true;
  }
}
