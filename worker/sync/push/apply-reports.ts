import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { ClientReport } from '../../../src/sync/protocol/wire.js';
import {
  answeredThrough,
  type ClientRecord,
  readClients,
  writeClients,
} from '../outbox/client-ids.js';
import { leaveSharedId } from '../outbox/copies.js';
import type { Rebase } from '../rebase/rebase.js';
import { rejectMutation } from '../rejections/reject-mutation.js';
import { isWithdrawal, rejectOversized } from './oversized.js';

/**
 * Takes in what the server says of this device's mutations, and returns the number up to which it
 * has answered them all. Requests go one at a time, so a report is never older than the last one:
 * a lower `lastSeq` means a restored server, and what is still in the outbox is sent again.
 *
 * @param maybeSent No mutation after this one has ever been sent from here.
 */
export function applyReports(
  rebase: Rebase,
  reports: readonly ClientReport[],
  maybeSent: number,
): number {
  const { sql } = rebase;
  for (const report of reports) leaveSharedId(sql, report, maybeSent);

  const clients = readClients(sql);
  for (const report of reports) {
    const client = clients.find(({ id }) => id === report.clientId);
    if (client) applyReport(rebase, client, report);
  }
  writeClients(sql, clients);
  return answeredThrough(clients);
}

function applyReport(rebase: Rebase, client: ClientRecord, report: ClientReport): void {
  const finalSeq = client.finalSeq ?? Number.POSITIVE_INFINITY;
  for (const { seq, rejection, conflicts = [] } of report.outcomes) {
    if (seq <= client.lastSeq || seq > finalSeq) continue;
    if (rejection) {
      const until = Math.min(new Outbox(rebase.sql).newestSeq(), finalSeq);
      client.hold = { at: Math.min(client.hold?.at ?? seq, seq), until };
      if (isWithdrawal(rejection)) rejectOversized(rebase, seq);
      else rejectMutation(rebase, seq, rejection);
    }
    for (const conflict of conflicts) rebase.effects.conflicts.push(conflict);
  }
  client.lastSeq = Math.min(report.lastSeq, finalSeq);
  if (client.hold && client.lastSeq >= client.hold.until) client.hold = undefined;
}
