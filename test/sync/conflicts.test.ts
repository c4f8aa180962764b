import { type SyncConflict, SyncConflicted } from 'holdfast';
import { describe, expect, it } from 'vitest';
import { type Client, reasons, startPair, syncInTurn, titles } from './rig.js';

function conflictsOf(client: Client): SyncConflict[] {
  const heard: SyncConflict[] = [];
  client.listen(SyncConflicted, (conflict) => void heard.push(conflict));
  return heard;
}

describe('two devices that write the same row', () => {
  it('both keep their edits to different fields, with no conflict over timestamps', async () => {
    const { ann, bob } = await startPair();
    await ann.tasks.update('t', { title: 'By Ann' });
    await bob.tasks.update('t', { body: 'By Bob' });
    await syncInTurn(ann, bob, ann);
    for (const db of [ann, bob]) {
      expect(await db.tasks.find('t')).toMatchObject({ title: 'By Ann', body: 'By Bob' });
    }
    expect(bob.line.replies.join()).not.toContain('conflicts');
  });

  it('add up their increments exactly', async () => {
    const { ann, bob } = await startPair();
    await (await ann.tasks.findOrFail('t')).increment('votes', 3);
    await ann.tasks.query().increment('budget', '0.10');
    await (await bob.tasks.findOrFail('t')).decrement('votes');
    await bob.tasks.query().increment('budget', '0.20');
    await syncInTurn(ann, bob, ann);
    for (const db of [ann, bob]) {
      expect(await db.tasks.find('t')).toMatchObject({ votes: 2, budget: '0.30' });
    }
  });

  it('end with the later arrival, whose sender hears what it overwrote', async () => {
    const { ann, bob } = await startPair();
    const [byAnn, byBob] = [conflictsOf(ann), conflictsOf(bob)];
    const [overwritten, value] = [new Date('2030-01-01'), new Date('2031-01-01')];
    await bob.tasks.update('t', { due_at: value });
    await ann.tasks.update('t', { due_at: overwritten });
    await syncInTurn(ann, bob, ann, bob);
    expect((await ann.tasks.findOrFail('t')).due_at).toEqual(value);
    await expect
      .poll(() => byBob)
      .toEqual([
        { kind: 'overwrote', table: 'tasks', id: 't', field: 'due_at', overwritten, value },
      ]);
    expect(byAnn).toEqual([]);
  });

  it('hear of a conflict once, even if the reply that told of it was lost', async () => {
    const { ann, bob } = await startPair();
    const heard = conflictsOf(bob);
    await ann.tasks.update('t', { title: 'By Ann' });
    await bob.tasks.update('t', { title: 'By Bob' });
    await ann.sync.now();
    bob.line.loseReply('push');
    await bob.sync.now().catch(() => {});
    await syncInTurn(bob, bob);
    expect(heard).toMatchObject([{ field: 'title', overwritten: 'By Ann' }]);
  });

  it("end with what the model's merge rule makes of their values", async () => {
    const { ann, bob } = await startPair();
    await ann.tasks.update('t', { priority: 9 });
    await bob.tasks.update('t', { priority: 4 });
    await syncInTurn(ann, bob, ann);
    for (const db of [ann, bob]) expect((await db.tasks.findOrFail('t')).priority).toBe(9);
    expect(bob.line.replies.join()).not.toContain('conflicts');
  });

  it('do not revive a deleted row by an edit, but do by creating it anew', async () => {
    const { ann, bob } = await startPair();
    const heard = conflictsOf(bob);
    await ann.tasks.delete('t');
    await bob.tasks.update('t', { title: 'Too late' });
    await syncInTurn(ann, bob, ann);
    for (const db of [ann, bob]) expect(await titles(db)).toEqual([]);
    await expect.poll(() => heard).toEqual([{ kind: 'deleted', table: 'tasks', id: 't' }]);
    await bob.tasks.create({ id: 't', project_id: 'home', title: 'Again' });
    await syncInTurn(bob, ann);
    expect(await titles(ann)).toEqual(['Again']);
  });

  it('create one identity row and one pivot row, and the second overwrites nothing', async () => {
    const { rig, ann, bob } = await startPair();
    for (const [db, color] of [
      [ann, 'red'],
      [bob, 'blue'],
    ] as const) {
      const label = await db.labels.create({ project_id: 'home', name: 'bug', color });
      await (await db.tasks.findOrFail('t')).labels().attach([label.id]);
    }
    await syncInTurn(ann, bob, ann);
    for (const db of [rig.db, ann, bob]) {
      expect(await db.labels.query().pluck('color')).toEqual(['red']);
      expect(await db.labelTask.count()).toBe(1);
    }
    expect(await reasons(bob)).toEqual([]);
  });

  it('upsert one row by a unique key', async () => {
    const { ann, bob } = await startPair();
    await ann.tasks.upsert([{ slug: 'plan', project_id: 'home', title: 'By Ann' }], ['slug']);
    await bob.tasks.upsert([{ slug: 'plan', project_id: 'home', title: 'By Bob' }], ['slug']);
    await syncInTurn(ann, bob, ann);
    for (const db of [ann, bob]) expect(await titles(db)).toEqual(['By Bob', 'First']);
  });
});
