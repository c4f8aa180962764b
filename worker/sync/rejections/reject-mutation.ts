import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { RejectionReason } from '../../../src/sync/protocol/wire.js';
import { sentOperations } from '../outbox/sent-operations.js';
import type { Rebase } from '../rebase/rebase.js';
import { listRejected } from './rejected-list.js';

/** Undoes a mutation, and moves it from the outbox to the rejected list. */
export function rejectMutation(rebase: Rebase, seq: number, reason: RejectionReason): void {
  const logged = new Outbox(rebase.sql).operations(seq);
  if (!logged) return;
  const operations = sentOperations(rebase.schema, logged);
  listRejected(rebase.sql, reason, operations);
  rebase.effects.rejected = true;
  rebase.withdraw(seq, seq);
}
