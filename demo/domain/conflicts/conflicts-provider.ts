import { type Provider, SyncConflicted } from 'holdfast';
import type { Models } from '../schema.js';

const text = (value: unknown) => (value === null ? null : String(value));

/** Keeps conflicts until the user has seen them, since the event itself is heard only once. */
export const conflictsProvider: Provider<Models> = {
  boot(db) {
    db.listen(SyncConflicted, async (conflict) => {
      const row = { source: conflict.table, row_id: conflict.id };
      if (conflict.kind === 'deleted') {
        await db.conflicts.firstOrCreate({ ...row, field: null });
      } else if (conflict.field !== 'deleted_at') {
        await db.conflicts.updateOrCreate(
          { ...row, field: conflict.field },
          { mine: text(conflict.value), theirs: text(conflict.overwritten) },
        );
      }
    });
  },
};
