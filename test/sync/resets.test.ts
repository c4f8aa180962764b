import { createTestClock } from 'holdfast/testing';
import { describe, expect, it } from 'vitest';
import { renewClientId } from '../../worker/sync/outbox/client-ids.js';
import { Rig, reasons, startBackedUp, startDevice, startPair, syncInTurn, titles } from './rig.js';
import { Project } from './tracker.js';

describe('a cursor older than the tombstones', () => {
  it('gets a fresh snapshot, which the outbox survives', async () => {
    const clock = createTestClock();
    const { rig, ann } = await startPair({ clock, retention: 1000, limits: { pageRows: 2 } });
    await rig.db.tasks.create({ id: 'u', project_id: 'home', title: 'Deleted long ago' });
    await ann.sync.now();
    await rig.db.tasks.delete('u');
    await clock.advance(2000);
    await rig.server.prune();
    await ann.tasks.update('t', { title: 'Pending' });
    ann.line.cutAfter('push', 0);
    await ann.sync.now().catch(() => {});
    expect(ann.line.replies.join()).toContain('"reset":"expired"');
    expect(await titles(ann)).toEqual(['Pending']);
    expect(await reasons(ann)).toEqual([]);
    ann.line.mend();
    await ann.sync.now();
    expect(await titles(rig.db)).toEqual(['Pending']);
  });
});

describe('a server restored from a backup', () => {
  it('has its lost rows set aside, ahead of their pending edits, and can be given them back', async () => {
    const { rig, ann, restore } = await startBackedUp();
    await rig.db.tasks.create({ id: 'u', project_id: 'home', title: 'Lost', number: 7 });
    await ann.comments.create({ task_id: 'u', body: 'Lost too' });
    await ann.sync.now();
    await restore();
    await ann.tasks.update('u', { title: 'Lost, and edited' });
    await ann.tasks.query().where('id', 'u').increment('votes');
    await ann.tasks.update('t', { title: 'Pending' });
    await ann.sync.now();
    for (const db of [rig.db, ann]) expect(await titles(db)).toEqual(['Pending']);
    const lost = await ann.sync.rejected();
    expect(lost).toMatchObject([
      { reason: { code: 'lost' }, changes: [{ table: 'tasks' }, { table: 'comments' }] },
      { reason: { code: 'not_found' }, changes: [{ values: { title: 'Lost, and edited' } }] },
      { reason: { code: 'not_found' }, changes: [{ increments: { votes: 1 } }] },
    ]);

    for (const entry of lost) await entry.retry();
    await ann.sync.now();
    expect(await reasons(ann)).toEqual([]);
    expect(await titles(rig.db)).toEqual(['Lost, and edited', 'Pending']);
    expect([await rig.db.comments.count(), await rig.db.tasks.sum('votes')]).toEqual([1, 1]);
  });

  it('is noticed even after it has made more commits than it lost', async () => {
    const { rig, ann, bob, restore } = await startBackedUp();
    await ann.tasks.create({ project_id: 'home', title: 'Lost' });
    await ann.sync.now();
    await restore();
    for (const title of ['A', 'B', 'C']) await rig.db.tasks.create({ project_id: 'home', title });
    await syncInTurn(ann, bob);
    for (const db of [ann, bob]) expect(await titles(db)).toEqual(['A', 'B', 'C', 'First']);
    expect([await reasons(ann), await reasons(bob)]).toEqual([['lost'], []]);
  });

  it('is sent again what it had answered but no pull had confirmed', async () => {
    const { rig, ann, restore } = await startBackedUp();
    await ann.tasks.query().increment('votes');
    ann.line.cutAfter('pull', 0);
    await ann.sync.now().catch(() => {});
    await restore();
    ann.line.mend();
    await ann.sync.now();
    for (const db of [rig.db, ann]) expect(await db.tasks.sum('votes')).toBe(1);
    expect((await ann.sync.status()).pending).toBe(0);
  });
});

describe('a server that takes pushes in one database and answers pulls from another', () => {
  it('ends the round with an error, and the write stays pending', async () => {
    const [rig, other] = [await Rig.start(), await Rig.start()];
    const ann = await rig.connect('ann');
    ann.line.on('push', (_pass, request) => other.server.fetch(request));
    await ann.tasks.update('t', { title: 'Pending' });
    await expect(ann.sync.now()).rejects.toMatchObject({ code: 'server_behind' });
    expect([await titles(ann), (await ann.sync.status()).pending]).toEqual([['Pending'], 1]);
  });
});

describe('a copy of a device', () => {
  it.each([
    ['a copied browser profile', 0],
    ['a restored backup', 1],
    ['a backup restored twice', 2],
  ])('applies shared writes once and loses none of its own, as %s', async (_kind, renewals) => {
    const rig = await Rig.start();
    const device = await startDevice();
    const original = await rig.connect('ann', { device });
    await original.tasks.query().increment('votes', 1);
    const copied = await startDevice(device.snapshot());
    await original.tasks.query().increment('votes', 10);
    await original.sync.now();

    const copy = await rig.open('ann', { device: copied });
    await copy.sync.status();
    for (let count = 0; count < renewals; count++) {
      await copied.service.engine.transact('sync', renewClientId);
    }
    await copy.tasks.query().increment('votes', 100);
    await syncInTurn(copy, original);
    for (const db of [rig.db, original, copy]) expect(await db.tasks.sum('votes')).toBe(111);
    expect((await copy.sync.status()).pending).toBe(0);
  });
});

it('gives a lost project back, with a membership that only an observer may create', async () => {
  const { rig, ann, restore } = await startBackedUp();
  const grantOnCreate = () =>
    rig.db.observe(Project, {
      pushed: true,
      created: (project, tx) => tx.members.create({ project_id: project.id, user_id: 'ann' }),
    });
  grantOnCreate();
  await (await ann.projects.create({ name: 'New' })).tasks().create({ title: 'Lost' });
  await ann.sync.now();
  await restore();
  grantOnCreate();
  await ann.sync.now();
  for (const entry of await ann.sync.rejected()) await entry.retry();
  await ann.sync.now();
  expect(await ann.sync.rejected()).toEqual([]);
  for (const db of [rig.db, ann]) expect(await titles(db)).toEqual(['First', 'Lost']);
});
