import { deriveId } from '../../../src/data/derive-id.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import { isSameMutation } from '../../../src/sync/protocol/runs.js';
import type { ClientReport } from '../../../src/sync/protocol/wire.js';
import type { LocalSql } from '../../engine/engine-contract.js';
import { readClients, splitClient } from './client-ids.js';

/**
 * Takes a new client id if a report shows that another copy of this database, such as the original
 * of a copied browser profile, has used this one's next numbers. The server would take this copy's
 * mutations for repeats. Those that both copies hold keep the old id, and so apply once.
 *
 * @param maybeSent No mutation after this one has ever been sent from here. Where the server has no
 * record of who made a mutation, that is all there is to go by.
 */
export function leaveSharedId(sql: LocalSql, report: ClientReport, maybeSent: number): void {
  const { clientId, lastSeq, runs = [] } = report;
  const client = readClients(sql).find(({ id }) => id === clientId);
  if (!client) return;
  const isCurrent = client.finalSeq === undefined;
  for (const { seq, run } of new Outbox(sql).runs(clientId, client.lastSeq + 1, lastSeq)) {
    const same = isSameMutation(runs, seq, run);
    if (same ?? !(isCurrent && seq > maybeSent)) continue;
    // A copy of this copy may hold the same mutations, and must move them to the same id.
    const derived = same === false ? deriveId([clientId, run]) : undefined;
    splitClient(sql, clientId, seq - 1, derived);
    return;
  }
  const highest = Math.max(maybeSent, new Outbox(sql).newestSeq());
  if (isCurrent && lastSeq > highest) splitClient(sql, clientId, highest);
}
