import type { PooledConnection } from './pooled-connection.js';

const BLOCKS_ANOTHER = {
  sql: 'SELECT 1 FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)) LIMIT 1',
};

/** Timers take no longer delay than this. */
export const LONGEST_DELAY = 2 ** 31 - 1;

/**
 * Calls `stop` once a transaction has sat idle for `timeout` ms while another call waits for its
 * locks, or for a connection. PostgreSQL sees no deadlock when a callback awaits such a call.
 *
 * @returns A function that ends the watch.
 */
export function watchIdle(
  connection: PooledConnection,
  timeout: number,
  poolWanted: () => boolean,
  stop: () => void,
): () => void {
  let watching = true;
  const check = async (): Promise<void> => {
    if (connection.busy) return;
    if (poolWanted()) return stop();
    if (!connection.used) return void timer.refresh();
    // The look makes the connection fall idle again, which starts the next wait.
    const [reply] = await connection.guarded([BLOCKS_ANOTHER]).catch(() => []);
    if (watching && reply?.count) stop();
  };
  const timer = setTimeout(check, Math.min(timeout, LONGEST_DELAY)).unref();
  connection.onIdle = () => timer.refresh();
  return () => {
    watching = false;
    connection.onIdle = undefined;
    clearTimeout(timer);
  };
}
