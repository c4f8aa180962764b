import type { RejectionReason } from '../../../src/sync/protocol/wire.js';
import { sentOperations } from '../outbox/sent-operations.js';
import type { Rebase } from '../rebase/rebase.js';
import { listRejected } from './rejected-list.js';

/** Undoes a mutation, and moves it from the outbox to the rejected list. */
export function rejectMutation(rebase: Rebase, seq: number, reason: RejectionReason): void {
  const text = rebase.sql.all('SELECT operations FROM _hf_outbox WHERE seq = ?', [seq])[0]?.[0];
  if (typeof text !== 'string') return;
  const operations = sentOperations(rebase.schema, JSON.parse(text));
  listRejected(rebase.sql, reason, operations);
  rebase.effects.rejected = true;
  rebase.withdraw(seq, seq);
}
