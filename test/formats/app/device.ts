import { type ClientDatabase, SyncConflicted } from 'holdfast';
import { EVERY_KIND } from '../notebook.js';
import { queueJobs, runJobs } from './jobs.js';
import { asJson, type Models, rowsOf } from './schema.js';

/** What Ann does on her device, step by step. */
export function deviceSteps(db: ClientDatabase<Models>) {
  const conflicts: unknown[] = [];
  db.listen(SyncConflicted, (conflict) => void conflicts.push(conflict));
  return {
    sync: () => db.sync.now(),
    rows: () => rowsOf(db),
    conflicts: () => conflicts,
    queueJobs: () => queueJobs(db),
    runJobs: () => runJobs(db),

    async writeAndBeRejected(): Promise<void> {
      await db.drafts.create({ id: 'draft', text: 'Stays here' });
      await db.notes.update('shared', { title: 'Spam' });
      await db.comments.create({ id: 'trashed', note_id: 'shared', body: 'Old' });
      await db.comments.delete('trashed');
      await db.secrets.create({ id: 'synced', team: 'red', text: 'Synced ☃' });
      await db.sync.now();
    },

    /** Five mutations, with an operation of every type. */
    async writeOffline(): Promise<void> {
      await db.transaction(async (tx) => {
        await tx.notes.create({ id: 'pending', team: 'red', ...EVERY_KIND });
        await tx.comments.create({ id: 'reply', note_id: 'pending', body: 'Pending too' });
      });
      await db.notes.query().where('id', 'shared').increment('votes', 2);
      await db.notes.update('shared', { title: 'From the device' });
      await db.notes.delete('parent');
      await db.secrets.create({ id: 'unsent', team: 'red', text: 'Unsent ☃' });
    },

    /** What only this device holds. */
    async local(): Promise<unknown> {
      const rejected = await db.sync.rejected();
      return asJson({
        drafts: await db.drafts.pluck('text'),
        found: await db.notes.query().search('device').pluck('id'),
        pending: (await db.sync.status()).pending,
        rejected: rejected.map(({ reason, changes }) => [reason.code, changes[0]?.values.title]),
      });
    },

    async retryRejected(): Promise<void> {
      for (const entry of await db.sync.rejected()) await entry.retry({ title: 'Ham' });
    },
  };
}

export type DeviceSteps = ReturnType<typeof deviceSteps>;
