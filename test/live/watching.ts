import { setImmediate as nextTask } from 'node:timers/promises';
import type { Handle } from 'holdfast';
import { onTestFinished } from 'vitest';
import type { ClientDatabase } from '../../src/client/client-database.js';
import { type Scoped, scopeOf } from '../../src/orm/scope/handle-scope.js';
import { schedulerOf } from '../../src/services/live/scheduler.js';
import {
  createTestDatabase,
  type TestDatabaseOptions,
} from '../../src/tools/testing/create-test-database.js';
import { type Models, schema } from './live-schema.js';

export type Db = ClientDatabase<Models>;
export type Query<T = unknown> = (db: Handle<Models>) => T | Promise<T>;

/** An empty database that closes with the test. */
export async function open(options?: Partial<TestDatabaseOptions<Models>>): Promise<Db> {
  const db = await createTestDatabase({ schema, ...options });
  onTestFinished(() => db.close());
  return db;
}

export function openQueries(db: Scoped) {
  return [...schedulerOf(scopeOf(db).runtime).queries];
}

/** Resolves once no live query has anything left to run or deliver. */
export async function settled(db: Scoped): Promise<void> {
  const working = () => openQueries(db).some(({ stale, running }) => stale || running);
  do await nextTask();
  while (working());
  await nextTask();
}

/** Opens a live query, and keeps count of all that it does. */
export function record<T>(db: Handle<Models>, query: Query<T>) {
  const seen = {
    runs: 0,
    results: [] as T[],
    errors: [] as unknown[],
    get last(): T {
      return seen.results.at(-1)!;
    },
    stop: db.watch(
      (live) => {
        seen.runs++;
        return query(live);
      },
      (data) => void seen.results.push(data),
      (error) => void seen.errors.push(error),
    ),
  };
  return seen;
}

/** As {@link record}, once the first result is in. */
export async function watched<T>(db: Handle<Models>, query: Query<T>) {
  const seen = record(db, query);
  await settled(db);
  return seen;
}

/** A point in a query that the test decides when to pass. */
export function barrier() {
  let release!: () => void;
  let arrive!: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  const reached = new Promise<void>((resolve) => (arrive = resolve));
  const pass = () => {
    arrive();
    return released;
  };
  return { reached, release, pass };
}
