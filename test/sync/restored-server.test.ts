import { expect, it } from 'vitest';
import { Dice } from '../simulator/dice.js';
import { type Client, startBackedUp, syncInTurn } from './rig.js';

const seeds = Array.from({ length: Number(process.env.RESTORE_SEEDS ?? 15) }, (_, at) => at + 1);

const tasksOf = async (db: Pick<Client, 'tasks'>) =>
  (await db.tasks.query().orderBy('id').get()).map(({ id, title, votes }) => [id, title, votes]);

it.each(seeds)('gives every row back to a server restored at any moment, seed %i', async (seed) => {
  const dice = new Dice(seed);
  const { rig, ann, bob, restore } = await startBackedUp();
  const created = ['t'];

  async function step(): Promise<unknown> {
    const db = dice.pick([ann, bob]);
    const task = db.tasks.query().where('id', dice.pick(created));
    const id = `t${created.length}`;
    const sync = async (disturb: () => void) => {
      disturb();
      await db.sync.now().catch((error) => expect(error.code).toBe('offline'));
      db.line.mend();
    };
    return dice.choose<Promise<unknown>>([
      [4, () => db.tasks.create({ id, project_id: 'home', title: `${created.push(id)}` })],
      [3, () => task.increment('votes')],
      [2, () => task.update({ title: `Title ${dice.below(100)}` })],
      [2, () => sync(() => {})],
      [3, () => sync(() => db.line.cutAfter('pull', dice.below(3)))],
      [1, () => sync(() => db.line.cutAfter('push', 0))],
      [1, () => sync(() => db.line.loseReply('push'))],
    ]);
  }

  for (let left = 20; left > 0; left--) await step();
  await restore();
  for (let left = 12; left > 0; left--) await step();

  await syncInTurn(ann, bob, ann);
  for (const db of [ann, bob]) {
    expect(await tasksOf(db)).toEqual(await tasksOf(rig.db));
    expect((await db.sync.status()).pending).toBe(0);
  }
  // An edit may be of a row that only the other device can give back, so creates go first.
  for (const db of [ann, bob]) {
    for (const entry of await db.sync.rejected()) {
      if (entry.changes[0]?.type === 'create') await entry.retry();
    }
  }
  await syncInTurn(ann, bob, ann);
  for (const db of [ann, bob]) for (const entry of await db.sync.rejected()) await entry.retry();
  await syncInTurn(ann, bob, ann);

  expect((await rig.db.tasks.query().pluck('id')).sort()).toEqual(created.sort());
  for (const db of [ann, bob]) {
    expect(await tasksOf(db)).toEqual(await tasksOf(rig.db));
    expect(await db.sync.rejected()).toEqual([]);
  }
});
