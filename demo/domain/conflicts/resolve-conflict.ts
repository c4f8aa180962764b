import type { Db } from '../schema.js';
import type { Conflict } from './conflict.js';

/** An action: settles a conflict. The user's value already stands, so only theirs takes a write. */
export class ResolveConflict {
  readonly #db: Db;

  constructor(db: Db) {
    this.#db = db;
  }

  async run({ id, source, row_id, field, theirs }: Conflict, keep: 'mine' | 'theirs') {
    await this.#db.transaction(async (tx) => {
      if (keep === 'theirs' && field) {
        const values = { [field]: theirs };
        if (source === 'tasks') await tx.tasks.update(row_id, values);
        if (source === 'projects') await tx.projects.update(row_id, values);
        if (source === 'memberships') await tx.memberships.update(row_id, values);
      }
      await tx.conflicts.delete(id);
    });
  }
}
