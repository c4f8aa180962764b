import type { Db } from '../schema.js';
import { STATUSES } from './task.js';

const BATCH = 2500;
const VERBS = ['Review', 'Translate', 'Speed up', 'Test', 'Redesign', 'Document', 'Simplify'];
const THINGS = ['checkout', 'search', 'the sign-up form', 'invoices', 'the export', 'settings'];

const pick = <T>(values: readonly T[], n: number) => values[n % values.length] as T;

/** An action: fills a project with sample tasks. `db.make(GenerateTasks)` supplies the handle. */
export class GenerateTasks {
  readonly #db: Db;

  constructor(db: Db) {
    this.#db = db;
  }

  async run(projectId: string, count: number, onProgress?: (done: number) => void): Promise<void> {
    // Each batch is a mutation of its own, so the page stays usable and sync starts at once.
    for (let done = 0; done < count; done += BATCH) {
      const rows = Array.from({ length: Math.min(BATCH, count - done) }, (_, index) => {
        const n = done + index + 1;
        const title = `${pick(VERBS, n)} ${pick(THINGS, n)}, part ${n}`;
        return { project_id: projectId, title, status: pick(STATUSES, n % 5) };
      });
      await this.#db.withoutEvents((db) => db.tasks.createMany(rows));
      onProgress?.(done + rows.length);
    }
  }
}
