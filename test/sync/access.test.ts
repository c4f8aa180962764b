import { describe, expect, it } from 'vitest';
import { Rig, reasons, startDevice, startPair, syncInTurn, titles } from './rig.js';
import { Project, schema } from './tracker.js';

describe('channels', () => {
  it('fill in when gained', async () => {
    const { rig, ann } = await startPair();
    await rig.db.tasks.create({ project_id: 'work', title: 'Old work' });
    await ann.sync.now();
    expect(await titles(ann)).toEqual(['First']);
    await rig.grant('ann', 'work');
    await ann.sync.now();
    expect(await titles(ann)).toEqual(['First', 'Old work']);
  });

  it('take their rows off a device when withdrawn offline, and the server deletes nothing', async () => {
    const { rig, ann } = await startPair();
    await ann.comments.create({ task_id: 't', body: 'Synced' });
    await ann.sync.now();
    await ann.tasks.update('t', { title: 'Written offline' });
    await rig.revoke('ann', 'home');
    await syncInTurn(ann, ann);
    for (const table of [ann.projects, ann.tasks, ann.comments])
      expect(await table.count()).toBe(0);
    expect(await titles(rig.db)).toEqual(['First']);
    expect(await rig.db.comments.count()).toBe(1);
    expect(await ann.sync.rejected()).toMatchObject([
      { changes: [{ values: { title: 'Written offline' } }] },
    ]);
  });

  it('pass a moved row on with its children', async () => {
    const { ann, bob } = await startPair();
    await bob.comments.create({ task_id: 't', body: 'Follows' });
    for (const [project_id, count] of [
      ['home', 1],
      ['work', 0],
      ['home', 1],
    ] as const) {
      await bob.tasks.update('t', { project_id });
      await syncInTurn(bob, ann);
      expect([await ann.tasks.count(), await ann.comments.count()]).toEqual([count, count]);
      expect(await bob.comments.count()).toBe(1);
    }
  });

  it('keep a row that is in several until the last is lost', async () => {
    const { rig, bob } = await startPair();
    await bob.tasks.update('t', { shared_with: 'work' });
    await bob.sync.now();
    await rig.revoke('bob', 'home');
    await bob.sync.now();
    expect(await titles(bob)).toEqual(['First']);
    await rig.revoke('bob', 'work');
    await bob.sync.now();
    expect(await titles(bob)).toEqual([]);
  });

  it('let a new project grant its own membership', async () => {
    const { rig, ann } = await startPair();
    rig.db.observe(
      Project,
      {
        created: (project, tx) =>
          tx.members.create({ project_id: project.id, user_id: tx.$user!.id }),
      },
      { pushed: true },
    );
    const project = await ann.projects.create({ name: 'Garden' });
    await project.tasks().create({ title: 'Dig' });
    await ann.sync.now();
    expect(await reasons(ann)).toEqual([]);
    expect(await titles(ann)).toEqual(['Dig', 'First']);
  });
});

describe('a write is rejected', () => {
  it('where the model has no policy', async () => {
    const { ann } = await startPair();
    await ann.members.create({ project_id: 'work', user_id: 'ann' });
    await ann.sync.now();
    expect(await reasons(ann)).toEqual(['forbidden']);
    expect(await ann.projects.query().pluck('id')).toEqual(['home']);
  });

  it("if it moves a row into someone else's channel", async () => {
    const { rig, ann } = await startPair();
    await ann.tasks.update('t', { project_id: 'work' });
    await ann.sync.now();
    expect(await reasons(ann)).toHaveLength(1);
    for (const db of [rig.db, ann])
      expect(await db.tasks.query().pluck('project_id')).toEqual(['home']);
  });

  it('if it takes the id of an unreadable row, and learns nothing of that row', async () => {
    const { rig, ann } = await startPair();
    await rig.db.tasks.create({ id: 'w', project_id: 'work', title: 'Confidential' });
    await ann.tasks.create({ id: 'w', project_id: 'home', title: 'Taken over' });
    await ann.sync.now();
    expect(await reasons(ann)).toHaveLength(1);
    expect(await titles(rig.db)).toEqual(['Confidential', 'First']);
    expect(ann.line.replies.join()).not.toContain('Confidential');
  });

  it('if it sets a field that only the server writes', async () => {
    const { rig, ann } = await startPair();
    await rig.db.tasks.update('t', { number: 7, risk: 'Stays on the server' });
    await ann.raw`update tasks set number = 1`;
    await ann.sync.now();
    expect(await reasons(ann)).toHaveLength(1);
    expect(await ann.tasks.find('t')).toMatchObject({ number: 7, risk: null });
    expect(ann.line.replies.join()).not.toContain('Stays');
  });
});

describe('users', () => {
  it('upload the rows that were made before the first login, after it', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const anonymous = await device.open({ schema, sync: { auto: false, fetch: rig.server.fetch } });
    await anonymous.tasks.create({ project_id: 'home', title: 'Before login' });
    await expect(anonymous.sync.now()).rejects.toMatchObject({ code: 'unauthenticated' });
    await anonymous.close();
    await rig.connect('ann', { device });
    expect(await titles(rig.db)).toEqual(['Before login', 'First']);
  });

  it("send and receive nothing while the token is someone else's", async () => {
    const rig = await Rig.start();
    const ann = await rig.open('ann', { headers: { authorization: 'Bearer bob' } });
    await ann.tasks.create({ project_id: 'home', title: 'By Ann' });
    await expect(ann.sync.now()).rejects.toMatchObject({ code: 'wrong_user' });
    expect(await ann.sync.status()).toMatchObject({ state: 'unauthenticated', pending: 1 });
    expect(await titles(ann)).toEqual(['By Ann']);
    expect(await titles(rig.db)).toEqual(['First']);
  });

  it('cannot claim the writes of an unnamed database that has pulled as someone else', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const sync = { auto: false, headers: { authorization: 'Bearer ann' }, fetch: rig.server.fetch };
    const unnamed = await device.open({ schema, sync });
    await unnamed.sync.now();
    await unnamed.tasks.update('t', { title: 'By Ann' });
    await unnamed.close();
    await expect(rig.connect('bob', { device })).rejects.toMatchObject({ code: 'wrong_user' });
    expect(await titles(rig.db)).toEqual(['First']);
  });

  it("cannot send another user's outbox as their own", async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    const ann = await rig.open('ann', { device });
    await ann.tasks.create({ project_id: 'home', title: 'Sent by Ann' });
    await ann.sync.now();
    await ann.tasks.create({ project_id: 'home', title: 'Left by Ann' });
    await ann.close();
    await expect(rig.connect('bob', { device })).rejects.toMatchObject({ code: 'wrong_user' });
    expect(await titles(rig.db)).toEqual(['First', 'Sent by Ann']);
  });

  it('stay with the first one whose rows were pulled, if the app names none', async () => {
    const rig = await Rig.start();
    const device = await startDevice();
    let token = 'Bearer ann';
    const headers = () => ({ authorization: token });
    const open = () =>
      device.open({ schema, sync: { auto: false, headers, fetch: rig.server.fetch } });
    const first = await open();
    await first.sync.now();
    await first.tasks.create({ project_id: 'home', title: 'Left by Ann' });
    token = 'Bearer bob';
    await expect(first.sync.now()).rejects.toMatchObject({ code: 'wrong_user' });
    await first.close();
    const second = await open();
    await expect(second.sync.now()).rejects.toMatchObject({ code: 'wrong_user' });
    expect(await titles(rig.db)).toEqual(['First']);
    expect(await second.projects.pluck('id')).toEqual(['home']);
    token = 'Bearer ann';
    await second.sync.now();
    expect(await titles(rig.db)).toEqual(['First', 'Left by Ann']);
  });
});
