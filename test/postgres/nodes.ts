import { expect } from 'vitest';
import type { Commit, TableChange } from '../../src/data/commit.js';
import type { StoreOptions } from '../../src/server/core/store.js';
import { postgresStore } from '../../src/server/stores/postgres.js';
import { column, openStore, schemaOf, shortcuts, table } from '../sql/connections.js';
import type { Namespace } from './namespace.js';

export const schema = schemaOf(
  table('notes', [column('title', 'text'), column('votes', 'integer')]),
);

/** A bare store, with a record of all that it tells its server. */
export async function openNode(
  database: Parameters<typeof postgresStore>[0],
  options: Partial<StoreOptions> = {},
) {
  const recorded: [changes: readonly TableChange[], foreign: boolean][] = [];
  const messages: (string | null)[] = [];
  const commits: Commit[] = [];
  const store = await openStore(postgresStore(database), {
    schema,
    async beforeCommit(_, changes, foreign) {
      return () => void recorded.push([changes, foreign]);
    },
    onMessage: (message) => void messages.push(message),
    ...options,
  });
  store.onCommit((commit) => commits.push(commit));
  return { store, recorded, messages, commits, ...shortcuts(store) };
}

/** Resolves once this many of the namespace's connections wait for a lock. */
export function untilWaiting({ rows, name }: Namespace, count = 1): Promise<void> {
  const waiting = async () => {
    await rows('SELECT pg_stat_clear_snapshot()');
    return rows(
      "SELECT 1 FROM pg_stat_activity WHERE application_name = $1 AND wait_event_type = 'Lock'",
      name,
    );
  };
  return expect.poll(waiting, { interval: 10 }).toHaveLength(count);
}

/** Ends the namespace's connections whose last statement matches a LIKE pattern. */
export async function cutConnections({ rows, name }: Namespace, pattern: string): Promise<number> {
  const cut = await rows(
    `SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity
      WHERE application_name = $1 AND query LIKE $2 AND pid <> pg_backend_pid()`,
    name,
    pattern,
  );
  return cut.length;
}
