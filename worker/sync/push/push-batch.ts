import { LIMITS } from '../../../src/data/limits.js';
import type { SchemaData } from '../../../src/data/schema-data.js';
import { wireOperation } from '../../../src/sync/operations/logged-operation.js';
import type { LocalSql } from '../../engine/engine-contract.js';
import { ackOf, answeredThrough, readClients } from '../outbox/client-ids.js';
import { sentOperations } from '../outbox/sent-operations.js';

/** The oldest unanswered mutations of one client id. */
export interface PushBatch {
  readonly clientId: string;
  readonly after: number;
  readonly ack: number;
  readonly firstSeq: number;
  readonly lastSeq: number;
  /** The JSON text of each `Mutation`. */
  readonly mutations: readonly string[];
  readonly bytes: number;
}

/** Takes mutations up to `newest` that fit in `maxBytes`, and always the first. Null if none wait. */
export function nextBatch(
  sql: LocalSql,
  schema: SchemaData,
  newest: number,
  maxBytes: number,
): PushBatch | null {
  const clients = readClients(sql);
  const through = answeredThrough(clients);
  const waiting = sql.all(
    `SELECT seq, client_id, octet_length(operations) FROM _hf_outbox
     WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ${LIMITS.mutationsPerPush}`,
    [through, newest],
  ) as (readonly [seq: number, clientId: string, bytes: number])[];
  const [first] = waiting;
  const client = clients.find(({ id }) => id === first?.[1]);
  if (!first || !client) return null;

  let [lastSeq, , bytes] = first;
  for (const [seq, clientId, size] of waiting.slice(1)) {
    if (clientId !== client.id || bytes + size > maxBytes) break;
    lastSeq = seq;
    bytes += size;
  }
  const mutations = sql
    .all(
      `SELECT seq, schema_version, operations, run FROM _hf_outbox
       WHERE seq BETWEEN ? AND ? ORDER BY seq`,
      [first[0], lastSeq],
    )
    .map(
      ([seq, version, logged, run]) =>
        `{"seq":${seq},"run":${JSON.stringify(run)},"schemaVersion":${version},"operations":${wireText(schema, logged as string)}}`,
    );
  const { id: clientId, lastSeq: after } = client;
  return { clientId, after, ack: ackOf(client), firstSeq: first[0], lastSeq, mutations, bytes };
}

function wireText(schema: SchemaData, logged: string): string {
  // Inserts and updates are logged as they are sent, so most mutations need no parsing.
  if (!logged.includes('"delete"') && !logged.includes('"derived"')) return logged;
  return JSON.stringify(sentOperations(schema, JSON.parse(logged)).map(wireOperation));
}
