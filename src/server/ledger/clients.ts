import type { ClientReport, Outcome } from '../../protocol/wire.js';
import { wrongUser } from '../refused.js';
import { RowKeys } from '../row-keys.js';
import type { Ledger } from './ledger-sql.js';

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
export async function lockClient(ledger: Ledger, id: string, user: string): Promise<ClientState> {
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

export async function saveClient(ledger: Ledger, id: string, state: ClientState): Promise<void> {
  await ledger.runSoon(
    'UPDATE _hf_sync_clients SET last_seq = ?, ack = ?, last_outcome = ?, failures = ? WHERE id = ?',
    state.lastSeq,
    state.ack,
    state.lastOutcome,
    state.failures,
    id,
  );
}

export async function saveOutcomes(
  ledger: Ledger,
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

export async function readOutcomes(
  ledger: Ledger,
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

/** Where each of a user's client ids stands. One that is unknown has had nothing applied. */
export async function readReports(
  ledger: Ledger,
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
    reports.push({ clientId, lastSeq, outcomes });
  }
  return reports;
}

export async function saveUnborn(
  ledger: Ledger,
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

/** The rows that the rejected mutations after `ack` would have created. */
export async function readUnborn(ledger: Ledger, client: string, ack: number): Promise<RowKeys> {
  const sql = 'SELECT tbl, id FROM _hf_sync_unborn WHERE client = ? AND seq > ?';
  const keys = new RowKeys();
  for (const [table, id] of await ledger.run(sql, client, ack)) keys.add(`${table}`, `${id}`);
  return keys;
}

/** Forgets acknowledged outcomes from before `cutoff`. Client ids stay, or a resend would apply twice. */
export async function forgetOutcomes(ledger: Ledger, cutoff: number): Promise<void> {
  const acknowledged = 'seq <= (SELECT ack FROM _hf_sync_clients AS known WHERE known.id = client)';
  await ledger.run(`DELETE FROM _hf_sync_outcomes WHERE made_at < ? AND ${acknowledged}`, cutoff);
  await ledger.run(
    `DELETE FROM _hf_sync_unborn WHERE NOT EXISTS (SELECT 1 FROM _hf_sync_outcomes AS kept
      WHERE kept.client = _hf_sync_unborn.client AND kept.seq = _hf_sync_unborn.seq)`,
  );
}
