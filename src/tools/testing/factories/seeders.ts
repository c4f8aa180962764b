import { isClass } from '../../../data/is-class.js';
import type { ModelMap } from '../../../orm/model/model-types.js';
import type { Injectable } from '../../../services/container/token.js';
import type { Handle } from '../../../services/database/handle.js';

/** Fills a database: a function, or a class from the container with a `run` method. */
export type Seeder<M extends ModelMap = ModelMap> =
  ((db: Handle<M>) => unknown) | Injectable<{ run(db: Handle<M>): unknown }>;

/**
 * Runs seeders in order, in one transaction. A seeder can call this to run others.
 *
 * @example
 * await runSeeders(db, (db) => projects.count(3).create(db), LabelSeeder);
 */
export function runSeeders<M extends ModelMap>(
  db: Handle<M>,
  ...seeders: Seeder<NoInfer<M>>[]
): Promise<void> {
  return db.transaction(async (tx) => {
    for (const seeder of seeders) await (isClass(seeder) ? tx.make(seeder).run(tx) : seeder(tx));
  });
}
