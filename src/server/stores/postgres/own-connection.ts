import type pg from 'pg';
import { withDeadline } from '../../core/timers.js';

/** Connects a client that is not a pool's. `pg` alone would wait for ever on a silent network. */
export async function connectWithin(client: pg.Client, milliseconds: number): Promise<void> {
  await withDeadline<unknown>(client.connect(), milliseconds, () => {
    throw new Error('a new connection got no answer');
  });
}

/** Closes a connection, also where its other end will never confirm that. Never rejects. */
export async function disconnect(client: pg.Client): Promise<void> {
  await withDeadline(
    client.end().catch(() => {}),
    1000,
    () => {},
  );
  client.connection.stream.destroy();
}
