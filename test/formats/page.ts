import { openDatabase } from 'holdfast';
import { ANN, EVERY_KIND, schema } from './notebook.js';

const opening = openDatabase({
  name: 'notebook',
  schema,
  user: 'ann',
  sync: { url: '/sync', auto: false, headers: ANN },
});

const device = {
  sync: async () => (await opening).sync.now(),

  async writeAndBeRejected(): Promise<void> {
    const db = await opening;
    await db.drafts.create({ id: 'draft', text: 'Stays here' });
    await db.notes.update('shared', { title: 'Spam' });
    await db.comments.create({ id: 'trashed', note_id: 'shared', body: 'Trashed' });
    await db.comments.delete('trashed');
    await db.sync.now();
  },

  /** Four mutations, with an operation of every type. */
  async writeOffline(): Promise<void> {
    const db = await opening;
    await db.transaction(async (tx) => {
      await tx.notes.create({ id: 'pending', team: 'red', ...EVERY_KIND });
      await tx.comments.create({ id: 'reply', note_id: 'pending', body: 'Pending too' });
    });
    await db.notes.query().where('id', 'shared').increment('votes', 2);
    await db.notes.update('shared', { title: 'From the device' });
    await db.notes.delete('parent');
  },

  async file(): Promise<number[]> {
    const backup = await (await opening).storage.backup();
    return [...new Uint8Array(await new Response(backup).arrayBuffer())];
  },
};

export type Device = typeof device;

Object.assign(window, { device });
