import { v4 as uuid } from 'uuid';
import { Outbox } from '../../../src/sql/outbox/outbox.js';
import type { LocalSql } from '../../engine/engine-contract.js';

/**
 * How far the server has answered the mutations of one client id. A device has one current id, and
 * takes a new one when its database turns out to be a copy, or is restored from a backup.
 */
export interface ClientRecord {
  readonly id: string;
  /** The server has answered every mutation up to this one. */
  lastSeq: number;
  /** The last mutation made under this id. Absent while it is the current one. */
  finalSeq?: number;
  /**
   * Keeps `ack` below the rejected mutation `at` until `until`, the last one queued behind it, is
   * answered. The server needs the rejection to tell which of those depend on it.
   */
  hold?: { readonly at: number; readonly until: number } | undefined;
}

/** The earlier ids that still have mutations in the outbox, oldest first, then the current one. */
export function readClients(sql: LocalSql): ClientRecord[] {
  const clients: ClientRecord[] = JSON.parse(sql.getMeta('sync_clients') ?? '[]');
  const id = sql.getMeta('client_id') as string;
  if (clients.at(-1)?.id !== id) clients.push({ id, lastSeq: 0 });
  return clients.flatMap((client) => {
    if (client.id === id) return client;
    // An id's last mutations may have left the outbox unsent, and no answer to them will come.
    const last = new Outbox(sql).newestUpTo(client.finalSeq ?? 0);
    return last?.clientId === client.id ? { ...client, finalSeq: last.seq } : [];
  });
}

export function writeClients(sql: LocalSql, clients: readonly ClientRecord[]): void {
  sql.setMeta('sync_clients', JSON.stringify(clients));
}

/** The `ack` to push: the number up to which the server may forget this id's outcomes. */
export function ackOf({ lastSeq, hold }: ClientRecord): number {
  return hold ? Math.min(lastSeq, hold.at - 1) : lastSeq;
}

/** Every mutation of the outbox up to this one has been answered, whichever id it has. */
export function answeredThrough(clients: readonly ClientRecord[]): number {
  let through = 0;
  for (const { lastSeq, finalSeq = Number.POSITIVE_INFINITY } of clients) {
    through = Math.max(through, Math.min(lastSeq, finalSeq));
    if (lastSeq < finalSeq) break;
  }
  return through;
}

/**
 * Gives a restored copy of a database an id of its own for new writes, since the original may have
 * used the next numbers. Pending mutations keep the old id, so each still applies only once.
 */
export function renewClientId(sql: LocalSql): void {
  splitClient(sql, sql.getMeta('client_id') as string, new Outbox(sql).newestSeq());
}

/** Moves the mutations of `oldId` after `finalSeq`, none of which it has had answered, to `id`. */
export function splitClient(sql: LocalSql, oldId: string, finalSeq: number, id = uuid()): void {
  const clients = readClients(sql).flatMap((client): ClientRecord[] =>
    client.id === oldId
      ? [
          { ...client, finalSeq },
          { id, lastSeq: 0, finalSeq: client.finalSeq },
        ]
      : [client],
  );
  writeClients(sql, clients);
  if (sql.getMeta('client_id') === oldId) sql.setMeta('client_id', id);
  new Outbox(sql).reassign(oldId, id, finalSeq + 1);
}
