import { ClosedError } from '../../../data/errors.js';
import type { Command } from './command-batch.js';
import type { ConnectionPool } from './connection-pool.js';
import { lockCommand } from './session.js';

/** Milliseconds between two looks. */
const INTERVAL = 250;
/** Seconds for which a message is kept. */
const KEPT = 30;

/** The notification by which a node that polls asks the others to store their messages. */
export const POLLING = 'polling';

// It holds nothing that outlives a minute, so it needs no log and is made when first needed.
const CREATE = `CREATE UNLOGGED TABLE IF NOT EXISTS _hf_messages (
  xid xid8 PRIMARY KEY DEFAULT pg_current_xact_id(),
  node text NOT NULL, body text NOT NULL, sent_at timestamptz NOT NULL DEFAULT now())`;
const FORGET = `DELETE FROM _hf_messages WHERE xid IN (SELECT xid FROM _hf_messages
  WHERE sent_at < now() - interval '${KEPT} seconds' FOR UPDATE SKIP LOCKED)`;
/** By snapshot and not by number, since messages need not commit in the order of their numbers. */
const READ = `SELECT pg_current_snapshot()::text, (SELECT json_agg(body ORDER BY xid) FROM _hf_messages
  WHERE node <> $1 AND xid >= pg_snapshot_xmin($2::pg_snapshot)
  AND xid < pg_snapshot_xmax(pg_current_snapshot()) AND NOT pg_visible_in_snapshot(xid, $2::pg_snapshot))`;

interface Receiver {
  readonly node: string;
  readonly channel: string;
  deliver(body: string): void;
  missed(): void;
  report(error: unknown): void;
}

/** Reads the other nodes' messages from a table, for a node whose LISTEN hears nothing. */
export class MessagePoller {
  readonly #connections: ConnectionPool;
  readonly #receiver: Receiver;
  /** What the last look saw. Null if it failed. */
  #snapshot: string | null = null;
  #lookedAt = 0;
  #looks = 0;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(connections: ConnectionPool, receiver: Receiver) {
    this.#connections = connections;
    this.#receiver = receiver;
  }

  async start(): Promise<void> {
    await this.#look();
    this.#lookLater();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#timer);
  }

  #lookLater(): void {
    if (this.#stopped) return;
    this.#timer = setTimeout(async () => {
      const [wasReading, since] = [this.#snapshot !== null, this.#lookedAt];
      try {
        await this.#look();
        if (!wasReading || this.#lookedAt - since > KEPT * 500) this.#receiver.missed();
      } catch (error) {
        this.#snapshot = null;
        if (wasReading && !(error instanceof ClosedError)) this.#receiver.report(error);
      }
      this.#lookLater();
    }, INTERVAL).unref();
  }

  async #look(): Promise<void> {
    const { node, channel } = this.#receiver;
    const commands: Command[] = [];
    if (this.#snapshot === null)
      commands.push(lockCommand('_hf_messages'), { sql: CREATE, once: {} });
    if (this.#looks++ % 4 === 0) {
      commands.push(
        { sql: FORGET },
        { sql: 'SELECT pg_notify($1, $2)', bindings: [channel, POLLING] },
      );
    }
    const replies = await this.#connections.commit([
      ...commands,
      { sql: READ, bindings: [node, this.#snapshot] },
    ]);
    const [snapshot = null, bodies] = (replies[commands.length]?.rows[0] ?? []) as (
      | string
      | null
    )[];
    this.#snapshot = snapshot;
    this.#lookedAt = performance.now();
    if (this.#stopped) return;
    for (const body of JSON.parse(bodies ?? '[]')) this.#receiver.deliver(body);
  }
}
