import type { MigrationStep } from '../../data/schema-data.js';
import { renamedConflict, renamedReason } from '../../sync/operations/follow-renames.js';
import type { ClientReport, Mutation, Outcome, RunRange } from '../../sync/protocol/wire.js';
import { wrongUser } from '../core/refused.js';
import { RowKeys } from '../core/row-keys.js';
import type { SyncLedger } from './sync-ledger.js';

/** The owner of a client id on a server that is open to everyone. Any user may take it over. */
export const NOBODY = '';

export interface ClientState {
  lastSeq: number;
  ack: number;
  /** The seq of the last mutation that had an outcome. */
  lastOutcome: number;
  /** How often app code has thrown on the next mutation. */
  failures: number;
}

/** Registers a client id or finds it, and keeps its other pushes waiting until the commit. */
export async function lockClient(
  ledger: SyncLedger,
  id: string,
  user: string,
): Promise<ClientState> {
  const [row] = await ledger.run(
    `INSERT INTO _hf_sync_clients (id, owner, last_seq, ack, last_outcome, failures)
      VALUES (?, ?, 0, 0, 0, 0) ON CONFLICT (id) DO UPDATE
      SET owner = coalesce(nullif(_hf_sync_clients.owner, ''), excluded.owner)
      RETURNING owner, last_seq, ack, last_outcome, failures`,
    id,
    user,
  );
  const [owner, lastSeq, ack, lastOutcome, failures] = row as [string, ...number[]] &
    Record<1 | 2 | 3 | 4, number>;
  checkOwner(owner, user);
  return { lastSeq, ack, lastOutcome, failures };
}

function checkOwner(owner: string, user: string): void {
  if (owner !== user && owner !== NOBODY && user !== NOBODY) throw wrongUser();
}

/** Stores how far a client's mutations have been answered and acknowledged. */
export async function saveClient(
  ledger: SyncLedger,
  id: string,
  state: ClientState,
): Promise<void> {
  await ledger.runSoon(
    'UPDATE _hf_sync_clients SET last_seq = ?, ack = ?, last_outcome = ?, failures = ? WHERE id = ?',
    state.lastSeq,
    state.ack,
    state.lastOutcome,
    state.failures,
    id,
  );
}

/** Stores the outcomes of mutations, so that a client that missed the reply can be told again. */
export async function saveOutcomes(
  ledger: SyncLedger,
  client: string,
  outcomes: readonly Outcome[],
  now: number,
): Promise<void> {
  await ledger.overRows(
    `INSERT INTO _hf_sync_outcomes (client, made_at, seq, outcome)
      SELECT ?, ?, seq, outcome FROM ${ledger.list('#seq', 'outcome')}`,
    [client, now],
    outcomes.map((outcome) => [outcome.seq, JSON.stringify(outcome)]),
  );
}

/** A client's stored outcomes after `ack`, in order. */
export async function readOutcomes(
  ledger: SyncLedger,
  client: string,
  ack: number,
): Promise<Outcome[]> {
  const rows = await ledger.run(
    'SELECT outcome FROM _hf_sync_outcomes WHERE client = ? AND seq > ? ORDER BY seq',
    client,
    ack,
  );
  return rows.map(([text]) => JSON.parse(text as string));
}

/** How many outcomes a client has after `ack`, and when the newest was made. */
export async function countOutcomes(ledger: SyncLedger, client: string, ack: number) {
  const sql = 'SELECT count(*), max(made_at) FROM _hf_sync_outcomes WHERE client = ? AND seq > ?';
  const [[count, newestAt] = []] = await ledger.run(sql, client, ack);
  return { count: Number(count), newestAt: Number(newestAt) };
}

/** Gives the stored outcomes the names that tables and fields have after `steps`. */
export async function renameInOutcomes(
  ledger: SyncLedger,
  steps: readonly MigrationStep[],
): Promise<void> {
  if (!steps.some(({ kind }) => kind === 'rename-table' || kind === 'rename-column')) return;
  const page = `SELECT client, seq, outcome FROM _hf_sync_outcomes WHERE (client, seq) > (?, ?)
    ORDER BY client, seq LIMIT 1000`;
  let rows = await ledger.run(page, '', 0);
  for (let last = rows.at(-1); last; last = rows.at(-1)) {
    for (const [client = null, seq = null, text] of rows) {
      const outcome: Outcome = JSON.parse(text as string);
      const renamed = JSON.stringify({
        ...outcome,
        rejection: outcome.rejection && renamedReason(outcome.rejection, steps),
        conflicts: outcome.conflicts?.map((conflict) => renamedConflict(conflict, steps)),
      });
      if (renamed === text) continue;
      const update = 'UPDATE _hf_sync_outcomes SET outcome = ? WHERE client = ? AND seq = ?';
      await ledger.run(update, renamed, client, seq);
    }
    rows = await ledger.run(page, ...last.slice(0, 2));
  }
}

/** Records which runs made `mutations`, the next ones that were answered after `lastSeq`. */
export async function saveRuns(
  ledger: SyncLedger,
  client: string,
  lastSeq: number,
  mutations: readonly Mutation[],
): Promise<void> {
  let first = lastSeq + 1;
  for (const [at, { seq, run }] of mutations.entries()) {
    if (run !== undefined && run === mutations[at + 1]?.run) continue;
    if (run !== undefined) {
      await ledger.runSoon(
        `INSERT INTO _hf_sync_runs (client, run, first_seq, last_seq) VALUES (?, ?, ?, ?)
          ON CONFLICT (client, run) DO UPDATE SET last_seq = excluded.last_seq`,
        client,
        run,
        first,
        seq,
      );
    }
    first = seq + 1;
  }
}

/** The runs that made a client's mutations after `seq`. */
export async function readRuns(
  ledger: SyncLedger,
  client: string,
  seq: number,
): Promise<RunRange[]> {
  const sql =
    'SELECT run, first_seq, last_seq FROM _hf_sync_runs WHERE client = ? AND last_seq > ?';
  const rows = (await ledger.run(sql, client, seq)) as [string, number, number][];
  return rows.map(([run, first, last]) => ({ run, first, last }));
}

/** Where each of a user's client ids stands. One that is unknown has had nothing applied. */
export async function readReports(
  ledger: SyncLedger,
  clients: readonly { readonly clientId: string; readonly ack: number }[],
  user: string,
): Promise<ClientReport[]> {
  const rows = await ledger.overTexts(
    `SELECT id, owner, last_seq, last_outcome FROM _hf_sync_clients WHERE id ${ledger.amongTexts}`,
    [],
    clients.map(({ clientId }) => clientId),
  );
  const known = new Map(rows.map((row) => [row[0], row as [string, string, number, number]]));
  const reports: ClientReport[] = [];
  for (const [clientId, ack] of new Map(clients.map((client) => [client.clientId, client.ack]))) {
    const [, owner = NOBODY, lastSeq = 0, lastOutcome = 0] = known.get(clientId) ?? [];
    checkOwner(owner, user);
    const outcomes = lastOutcome > ack ? await readOutcomes(ledger, clientId, ack) : [];
    const runs = lastSeq > ack ? await readRuns(ledger, clientId, ack) : [];
    reports.push({ clientId, lastSeq, outcomes, ...(runs.length > 0 && { runs }) });
  }
  return reports;
}

/**
 * Records the rows that a rejected mutation would have created, so that later mutations which
 * depend on them are rejected too.
 */
export async function saveRejectedCreates(
  ledger: SyncLedger,
  client: string,
  seq: number,
  rows: RowKeys,
): Promise<void> {
  await ledger.overRows(
    `INSERT INTO _hf_sync_unborn (client, seq, tbl, id)
      SELECT ?, ?, tbl, id FROM ${ledger.list('tbl', 'id')}`,
    [client, seq],
    rows.byTable().flatMap(([table, ids]) => ids.map((id) => [table, id])),
  );
}

/** The rows with one of `ids` that the rejected mutations after `ack` would have created. */
export async function readRejectedCreates(
  ledger: SyncLedger,
  client: string,
  ack: number,
  ids: readonly string[],
): Promise<RowKeys> {
  // The sum keeps the planner from walking all of the client's rows in the order of `seq`.
  const sql = `SELECT tbl, id FROM _hf_sync_unborn
    WHERE client = ? AND seq + 0 > ? AND id ${ledger.amongTexts}`;
  const keys = new RowKeys();
  for (const [table, id] of await ledger.overTexts(sql, [client, ack], ids)) {
    keys.add(`${table}`, `${id}`);
  }
  return keys;
}

/** Forgets acknowledged outcomes from before `cutoff`. Client ids and runs stay, or a resend would apply twice. */
export async function forgetOutcomes(ledger: SyncLedger, cutoff: number): Promise<void> {
  const acknowledged = 'seq <= (SELECT ack FROM _hf_sync_clients AS known WHERE known.id = client)';
  await ledger.run(`DELETE FROM _hf_sync_outcomes WHERE made_at < ? AND ${acknowledged}`, cutoff);
  await ledger.run(
    `DELETE FROM _hf_sync_unborn WHERE NOT EXISTS (SELECT 1 FROM _hf_sync_outcomes AS kept
      WHERE kept.client = _hf_sync_unborn.client AND kept.seq = _hf_sync_unborn.seq)`,
  );
}
