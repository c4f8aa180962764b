import type { Socket } from 'node:net';
import pg from 'pg';
import { pause, withDeadline } from '../../core/timers.js';
import { connectWithin, disconnect } from './own-connection.js';

/** Milliseconds of silence after which the database is asked what a connection is doing. */
const QUIET = 3000;
/** Milliseconds for a reply that was under way at that moment to arrive. */
const GRACE = 1000;
const SIDE_TIMEOUT = 5000;
/** Milliseconds of silence that are borne while the database cannot say. */
const LONGEST_DOUBT = 60_000;

const WORKING = "SELECT pid FROM pg_stat_activity WHERE wait_event_type IS DISTINCT FROM 'Client'";
const END_ABANDONED = `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
  WHERE pid = $1 AND usename = session_user AND wait_event_type = 'Client'
  AND xact_start < now() - interval '${QUIET} milliseconds'`;

/**
 * Tells a connection that has gone silent from one whose statement is slow or waits for a lock,
 * which no timeout could. It asks the database, over a new connection.
 */
export class SilenceWatch {
  /** When a connection was last found silent, by `performance.now()`. */
  lastFound = 0;
  readonly #config: pg.ClientConfig;
  #asking: Promise<unknown[] | null> | undefined;

  constructor(config: pg.ClientConfig) {
    this.#config = config;
  }

  /**
   * Calls `silent` if the reply that `client` waits for will never come.
   *
   * @param backend Gives the pid of the process that runs the statement, once it has answered at all.
   * @returns A function that ends the watch.
   */
  watch(client: pg.Client, backend: () => number | undefined, silent: () => void): () => void {
    const socket = client.connection.stream as Socket;
    let received = socket.bytesRead;
    let aliveAt = performance.now();
    let watching = true;
    const look = async (): Promise<void> => {
      if (socket.bytesRead === received) {
        const working = await this.#working();
        // While a large statement is on its way, the backend rightly waits for its client.
        const unsure = !working || socket.writableLength > 0;
        await pause(GRACE);
        if (!watching) return;
        if (working?.includes(backend()) || socket.bytesRead !== received) {
          aliveAt = performance.now();
        } else if (!unsure || performance.now() - aliveAt > LONGEST_DOUBT) {
          this.lastFound = performance.now();
          return silent();
        }
      } else {
        aliveAt = performance.now();
      }
      received = socket.bytesRead;
      timer.refresh();
    };
    const timer = setTimeout(look, QUIET).unref();
    return () => {
      watching = false;
      clearTimeout(timer);
    };
  }

  /** Frees the locks of a backend that has not noticed that its connection is gone. */
  endBackend(pid: number): void {
    void this.#ask(END_ABANDONED, [pid]);
  }

  /** The pids of the backends that are not waiting for their clients. */
  #working(): Promise<unknown[] | null> {
    this.#asking ??= this.#ask(WORKING).finally(() => {
      this.#asking = undefined;
    });
    return this.#asking;
  }

  /** Empty if the database is out of reach. Null if it is there but cannot answer, as when it is full. */
  async #ask(text: string, values: number[] = []): Promise<unknown[] | null> {
    const client = new pg.Client(this.#config).on('error', () => {});
    let reached = false;
    try {
      await connectWithin(client, SIDE_TIMEOUT);
      reached = true;
      const asked = client.query({ text, values, rowMode: 'array' });
      return await withDeadline(
        asked.then(({ rows }) => rows.flat().map(Number)),
        SIDE_TIMEOUT,
        () => null,
      );
    } catch (error) {
      return reached || error instanceof pg.DatabaseError ? null : [];
    } finally {
      void disconnect(client);
    }
  }
}
