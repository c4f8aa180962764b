import { copyFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { sqliteStore } from 'holdfast/server/sqlite';
import { describe, expect, it, onTestFinished } from 'vitest';
import { backlogSuite } from './backlog.js';
import { openStream } from './open-stream.js';
import { newTask, remove } from './operations.js';
import { serverSuite } from './server-suite.js';
import { access } from './team-schema.js';
import { openTeamServer, scratchFile, team } from './team-server.js';

serverSuite(async () => sqliteStore(scratchFile()));

function withOtherTool(file: string, sql: string): void {
  const tool = new Sqlite(file);
  tool.exec(sql);
  tool.close();
}

function insertWithCode(onConflict: string, code: string): string {
  return `INSERT OR ${onConflict} INTO tasks (id, project_id, title, code, created_at, updated_at)
    VALUES ('new', 'a', 'New', '${code}', 0, 0)`;
}

describe('other tools', () => {
  backlogSuite(async () => {
    const file = scratchFile();
    return { store: sqliteStore(file), run: (sql) => withOtherTool(file, sql) };
  });

  it('answers reads while one holds the lock, and then writes in order', async () => {
    const file = scratchFile();
    const { ann, bob, db } = await team({ store: sqliteStore(file) });
    const tool = new Sqlite(file);
    onTestFinished(() => void tool.close());
    tool.exec("UPDATE tasks SET votes = 1 WHERE id = 't'; BEGIN IMMEDIATE");
    const titles = ['One', 'Two', 'Three'];
    const task = db.tasks.query().where('id', 't');
    const writes = Promise.all([
      ann.push([newTask('x')]),
      ...titles.map((title) => task.update({ title })),
    ]);
    expect(await bob.ids('tasks')).toEqual(['t']);
    expect((await bob.request('health')).status).toBe(200);
    tool.exec('COMMIT');
    await task.update({ title: 'Last' });
    expect(await writes).toEqual([['ok'], 1, 1, 1]);
    expect(await bob.row('tasks', 't')).toMatchObject({ title: 'Last', votes: 1 });
  });

  it('starts once one has released the lock', async () => {
    const file = scratchFile();
    const tool = new Sqlite(file).exec('BEGIN IMMEDIATE');
    const starting = team({ store: sqliteStore(file) });
    setImmediate(() => tool.close());
    expect(await (await starting).ann.ids('tasks')).toEqual(['t']);
  });

  it.each(['', 'DEFERRABLE INITIALLY DEFERRED'])(
    'rejects a delete that their foreign key %s blocks',
    async (kind) => {
      const file = scratchFile();
      const { ann } = await team({ store: sqliteStore(file) });
      withOtherTool(
        file,
        `CREATE TABLE hours (task REFERENCES tasks ${kind}); INSERT INTO hours VALUES ('t')`,
      );
      expect((await ann.attempt(remove('projects', 'a'))).rejection).toMatchObject({
        code: 'restricted',
      });
      expect(await ann.ids('tasks')).toEqual(['t']);
    },
  );

  it('syncs what they write, and wakes the clients for it', async () => {
    const file = scratchFile();
    const { ann, eve } = await team({ store: sqliteStore(file) });
    const stream = await openStream(ann);
    withOtherTool(file, "UPDATE tasks SET title = 'Outside' WHERE id = 't'");
    expect(await stream.next()).toEqual({ type: 'wake' });
    expect(await ann.row('tasks', 't')).toMatchObject({ title: 'Outside' });
    withOtherTool(file, "UPDATE tasks SET project_id = 'z' WHERE id = 't'");
    expect([await ann.ids('tasks'), await eve.ids('tasks')]).toEqual([[], ['hidden', 't']]);
  });

  it('syncs what they wrote while no server ran', async () => {
    const file = scratchFile();
    const { ann, server } = await team({ store: sqliteStore(file) });
    await ann.pull();
    await server.close();
    withOtherTool(file, "DELETE FROM tasks WHERE id = 't'");
    const again = (await openTeamServer({ store: sqliteStore(file) })).connect('ann');
    again.cursor = ann.cursor;
    expect((await again.page()).removed).toEqual([{ table: 'tasks', ids: ['t'] }]);
  });

  it('reports a row of theirs that breaks a rule, and keeps syncing the rest', async () => {
    const file = scratchFile();
    const projects = ({ id, name }: { id: string; name: string }) => name && `project:${id}`;
    const { ann, errors } = await team({
      store: sqliteStore(file),
      access: { ...access, channelOf: { ...access.channelOf, projects } },
    });
    withOtherTool(file, "UPDATE projects SET name = '' WHERE id = 'a'");
    expect(await ann.push([newTask('x')])).toEqual(['ok']);
    expect([await ann.ids('projects'), await ann.ids('tasks')]).toEqual([[], ['t', 'x']]);
    expect(errors).toMatchObject([{ code: 'invalid_channel' }]);
  });
});

describe('a row that SQLite replaces for its unique key', () => {
  it('leaves the clients, whoever replaced it', async () => {
    const file = scratchFile();
    const { ann, db } = await team({ store: sqliteStore(file) });
    await ann.push(['x', 'y'].map((id) => newTask(id, { code: id })));
    await ann.pull();
    await db.raw`UPDATE OR REPLACE tasks SET code = 'x' WHERE id = 't'`;
    expect(await ann.ids('tasks')).toEqual(['t', 'y']);
    withOtherTool(file, insertWithCode('REPLACE', 'y'));
    expect(await ann.ids('tasks')).toEqual(['new', 't']);
  });

  it('is not sent again if the statement leaves it be', async () => {
    const file = scratchFile();
    const { eve } = await team({ store: sqliteStore(file) });
    await eve.pull();
    const other = "UPDATE tasks SET title = 'Outside' WHERE id = 't'";
    withOtherTool(file, `${insertWithCode('IGNORE', 'taken')}; ${other}`);
    expect(await eve.page()).toMatchObject({ rows: [], removed: [] });
  });
});

describe('a server restored from a backup', () => {
  async function restored() {
    const [file, backup] = [scratchFile(), scratchFile()];
    const { ann, bob, server } = await team({ store: sqliteStore(file) });
    await bob.pull();
    withOtherTool(file, `VACUUM INTO '${backup}'`);
    await ann.push([newTask('lost')]);
    await ann.pull();
    await server.close();
    copyFileSync(backup, file);
    const { connect, db } = await openTeamServer({ store: sqliteStore(file) });
    const { cursor, clientId, seq } = ann;
    const ahead = Object.assign(connect('ann'), { cursor, clientId, seq });
    return { db, ahead, behind: Object.assign(connect('bob'), { cursor: bob.cursor }) };
  }

  it.each([0, 1, 5])(
    'resets a cursor from its lost history after %i new commits',
    async (count) => {
      const { db, ahead, behind } = await restored();
      for (let votes = 1; votes <= count; votes++) await db.tasks.update('t', { votes });
      expect(await ahead.page()).toMatchObject({ reset: 'restored', clients: [{ lastSeq: 0 }] });
      expect(await ahead.ids('tasks')).toEqual(['t']);
      expect(await behind.page()).not.toHaveProperty('reset');
    },
  );

  it('refuses a push that builds on mutations which it has lost', async () => {
    const { db, ahead } = await restored();
    const reply = await ahead.post('push', { ...ahead.prepare([newTask('next')]), after: 1 });
    expect(reply).toMatchObject({ status: 409, body: { error: { code: 'server_behind' } } });
    expect(await db.tasks.find('next')).toBeNull();
  });
});
