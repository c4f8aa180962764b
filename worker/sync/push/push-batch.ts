import { LIMITS } from '../../../src/data/limits.js';
import type { SchemaData } from '../../../src/data/schema-data.js';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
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

/**
 * Builds the next push: the oldest unanswered mutations up to `newest` that fit in `maxBytes`, and
 * always at least one. Null if none is waiting.
 */
export function nextBatch(
  sql: LocalSql,
  schema: SchemaData,
  newest: number,
  maxBytes: number,
): PushBatch | null {
  const clients = readClients(sql);
  const through = answeredThrough(clients);
  const outbox = new Outbox(sql);
  const waiting = outbox.sizes(through + 1, newest, LIMITS.mutationsPerPush);
  const [first] = waiting;
  const client = clients.find(({ id }) => id === first?.clientId);
  if (!first || !client) return null;

  let { seq: lastSeq, bytes } = first;
  for (const { seq, clientId, bytes: size } of waiting.slice(1)) {
    if (clientId !== client.id || bytes + size > maxBytes) break;
    lastSeq = seq;
    bytes += size;
  }
  const mutations = outbox
    .entries(first.seq, lastSeq)
    .map(
      ({ seq, schemaVersion, text, run }) =>
        `{"seq":${seq},"run":${JSON.stringify(run)},"schemaVersion":${schemaVersion},"operations":${wireText(schema, text)}}`,
    );
  const { id: clientId, lastSeq: after } = client;
  return { clientId, after, ack: ackOf(client), firstSeq: first.seq, lastSeq, mutations, bytes };
}

function wireText(schema: SchemaData, logged: string): string {
  // Inserts and updates are logged as they are sent, so most mutations need no parsing.
  if (!logged.includes('"delete"') && !logged.includes('"derived"')) return logged;
  return JSON.stringify(sentOperations(schema, JSON.parse(logged)).map(wireOperation));
}
