import { describe, expect, it } from 'vitest';
import { type Client, Rig, reasons, startDevice, startPair, syncInTurn, titles } from './rig.js';

/** A round in which the pull gets through and the push does not. */
async function pullOnly(client: Client): Promise<void> {
  client.line.cutAfter('push', 0);
  await expect(client.sync.now()).rejects.toMatchObject({ code: 'offline' });
  client.line.mend();
}

describe('a pull', () => {
  it('leaves pending edits, increments, creates and deletes on screen', async () => {
    const { rig, ann } = await startPair();
    await rig.db.tasks.create({ id: 'u', project_id: 'home', title: 'Doomed' });
    await ann.sync.now();
    await ann.tasks.update('t', { title: 'Mine' });
    await ann.tasks.query().increment('votes');
    await ann.tasks.delete('u');
    await ann.tasks.create({ project_id: 'home', title: 'New' });
    await rig.db.tasks.query().update({ title: 'Theirs', body: 'Theirs', votes: 10 });
    await pullOnly(ann);
    expect(await titles(ann)).toEqual(['Mine', 'New']);
    expect(await ann.tasks.find('t')).toMatchObject({ body: 'Theirs', votes: 11 });
  });

  it('never shows the old value between a push and the page that covers it', async () => {
    const { rig, ann } = await startPair({ limits: { pageRows: 1 } });
    await rig.db.comments.createMany(['a', 'b', 'c'].map((body) => ({ task_id: 't', body })));
    await ann.tasks.query().increment('votes');
    const shown: number[] = [];
    ann.line.on('pull', async (pass) => {
      shown.push(await ann.tasks.sum('votes'));
      return pass();
    });
    await ann.sync.now();
    expect([...shown, await ann.tasks.sum('votes')]).toEqual([1, 1, 1, 1, 1]);
  });

  it('moves neither rows nor cursor if it fails halfway', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const ann = await rig.connect('ann', { device });
    const run = (statement: string) => device.service.engine.exclusive((sql) => sql.run(statement));
    await run(`CREATE TEMP TRIGGER broken BEFORE INSERT ON comments
      BEGIN SELECT raise(ABORT, 'broken'); END`);
    await rig.db.tasks.update('t', { title: 'Changed' });
    await rig.db.comments.create({ task_id: 't', body: 'Hello' });
    await expect(ann.sync.now()).rejects.toMatchObject({ code: 'apply_failed' });
    expect(await titles(ann)).toEqual(['First']);

    await run('DROP TRIGGER broken');
    await ann.sync.now();
    expect(ann.line.pulls.at(-1)?.cursor).toBe(ann.line.pulls.at(-2)?.cursor);
    expect(await titles(ann)).toEqual(['Changed']);
    expect(await ann.comments.count()).toBe(1);
  });

  it('applies children that arrive before their parents', async () => {
    const rig = await Rig.start({ limits: { pageRows: 1 } });
    await rig.db.comments.create({ task_id: 't', body: 'Child' });
    await rig.db.tasks.update('t', { title: 'Parent, changed later' });
    const ann = await rig.open('ann');
    const states = new Set<string>();
    ann.line.on('pull', async (pass) => {
      states.add(`${await ann.comments.count()} comment, ${await ann.tasks.count()} task`);
      return pass();
    });
    await ann.sync.now();
    expect(states).toContain('1 comment, 0 task');
    expect(await ann.comments.query().has('task').count()).toBe(1);
  });

  it("shows the server's row where a pending one has its unique key, and keeps the write", async () => {
    const { rig, ann } = await startPair();
    await ann.tasks.create({ project_id: 'home', title: 'Mine', slug: 'plan' });
    await rig.db.tasks.update('t', { slug: 'plan' });
    await pullOnly(ann);
    expect(await titles(ann)).toEqual(['First']);
    expect((await ann.sync.status()).pending).toBe(1);

    await rig.db.tasks.update('t', { slug: null });
    await ann.sync.now();
    expect(await titles(ann)).toEqual(['First', 'Mine']);
    expect(await reasons(ann)).toEqual([]);
  });

  it('applies two rows that swapped their unique keys, even on separate pages', async () => {
    const { rig, ann } = await startPair({ limits: { pageRows: 1 } });
    await rig.db.tasks.update('t', { slug: 'a' });
    await rig.db.tasks.create({ id: 'u', project_id: 'home', title: 'Second', slug: 'b' });
    await ann.sync.now();
    for (const [id, slug] of [
      ['t', null],
      ['u', 'a'],
      ['t', 'b'],
    ] as const) {
      await rig.db.tasks.update(id, { slug });
    }
    await ann.sync.now();
    expect(await ann.tasks.query().orderBy('id').pluck('slug')).toEqual(['b', 'a']);
  });

  it('carries only what changed', async () => {
    const { ann, bob } = await startPair();
    await bob.comments.create({ id: 'c', task_id: 't', body: 'Hello' });
    await syncInTurn(bob, ann, ann);
    const [changed, unchanged] = ann.line.replies.slice(-2).map((text) => JSON.parse(text).rows);
    expect(changed).toMatchObject([{ table: 'comments', rows: [expect.arrayContaining(['c'])] }]);
    expect(unchanged).toEqual([]);
  });
});

describe('a pull of several pages', () => {
  it('lets a write that is made meanwhile go up before the last page', async () => {
    const rig = await Rig.start({ limits: { pageRows: 1 } });
    await rig.db.tasks.createMany([...'abcde'].map((title) => ({ project_id: 'home', title })));
    const ann = await rig.open('ann');
    let pagesBeforePush = 0;
    ann.line.on('pull', async (pass) => {
      if (ann.line.pulls.length === 2) await ann.tasks.create({ project_id: 'home', title: 'z' });
      return pass();
    });
    ann.line.once('push', (pass) => {
      pagesBeforePush = ann.line.pulls.length;
      return pass();
    });
    await ann.sync.now();
    expect(pagesBeforePush).toBe(2);
    expect(await titles(ann)).toEqual(['First', ...'abcdez']);
    expect(new Set(ann.line.pulls.map(({ cursor }) => cursor)).size).toBe(ann.line.pulls.length);
  });
});

describe('a first sync of 30 MB', () => {
  it('comes in bounded pages with progress, and resumes after a crash halfway', async () => {
    const rig = await Rig.start();
    const body = 'x'.repeat(50_000);
    await rig.db.comments.createMany(Array.from({ length: 600 }, () => ({ task_id: 't', body })));
    const device = await startDevice();
    const before = await rig.open('ann', { device });
    before.line.on('pull', async (pass) =>
      (await before.comments.count()) < 300 ? pass() : Response.error(),
    );
    await expect(before.sync.now()).rejects.toMatchObject({ name: 'SyncError' });
    await device.crash();

    const after = await rig.open('ann', { device });
    const held = await after.comments.count();
    const { progress, lastSyncedAt } = await after.sync.status();
    expect(held).toBeLessThan(400);
    // The project, its two members and the task come too.
    expect({ progress, lastSyncedAt }).toEqual({
      progress: { done: held + 4, total: 604 },
      lastSyncedAt: null,
    });
    await after.sync.now();
    expect(await after.comments.query().where('body', body).count()).toBe(600);
    expect(await after.sync.status()).toMatchObject({
      progress: null,
      lastSyncedAt: expect.any(Date),
    });

    const sizes = [...before.line.replies, ...after.line.replies].map(({ length }) => length);
    expect(Math.max(...sizes)).toBeLessThan(5_000_000);
    expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(30_200_000);
  });
});
