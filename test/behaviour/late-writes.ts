import { defineEvent, type Handle, TransactionError } from 'holdfast';
import { failure, type Kit } from './kit.js';
import { seed, Task, type Tracker, tracker } from './tracker.js';

type Tx = Handle<typeof tracker.models>;

const Pinged = defineEvent('pinged');
const job = { name: 'note', handle: (_: unknown, db: Tx) => db.comments.create({ body: 'job' }) };

/** Makes what it can from `tx`, and gives a write through each of those things. */
async function writesFrom(tx: Tx, outside: Task): Promise<(() => unknown)[]> {
  const task = await tx.tasks.findOrFail('a');
  const made = await tx.tasks.create({ title: 'Made' });
  const { loaded } = await task.load('project');
  const [steps, query, queue] = [task.steps(), tx.tasks.query(), tx.$queue];
  const [other, draft] = [tx.$as({ id: 'bob' }), tx.tasks.make({ title: 'Late' })];
  const saved = await tx.transaction(async (inner) => inner);
  return [
    () => tx.tasks.create({ title: 'Late' }),
    () => tx.tasks.update('a', { title: 'Late' }),
    () => tx.tasks.upsert([{ title: 'Late' }]),
    () => tx.transaction((inner) => inner.tasks.create({ title: 'Late' })),
    () => tx.withoutEvents((quiet) => quiet.tasks.create({ title: 'Late' })),
    () => tx.raw`update tasks set title = 'Late'`,
    () => tx.use(outside).update({ title: 'Late' }),
    () => tx.dispatch(Pinged),
    () => queue.push(job, null),
    () => other.tasks.create({ title: 'Late' }),
    () => saved.tasks.create({ title: 'Late' }),
    () => task.update({ title: 'Late' }),
    () => task.increment('votes'),
    () => task.delete(),
    () => made.fill({ title: 'Late' }).save(),
    () => draft.save(),
    () => loaded.project?.update({ name: 'Late' }),
    () => steps.create({ text: 'Late' }),
    () => task.labels().create({ name: 'Late' }),
    () => query.update({ title: 'Late' }),
    async () => (await tx.tasks.findOrFail('b')).update({ title: 'Late' }),
  ];
}

const contents = (db: Tx) =>
  Promise.all([
    db.tasks.query().select('title', 'votes').get(),
    db.projects.pluck('name'),
    db.steps.count(),
    db.labels.count(),
    db.comments.count(),
  ]);

export function lateWrites({ on, expect }: Kit): void {
  const it = on(tracker);

  async function expectRefused(db: Tx): Promise<void> {
    const outside = await db.tasks.findOrFail('c');
    const before = await contents(db);
    let writes: (() => unknown)[] = [];
    await failure(() =>
      db.transaction(async (tx) => {
        writes = await writesFrom(tx, outside);
        await tx.tasks.create({ title: '' });
      }),
    );
    expect(writes).toHaveLength(21);
    for (const write of writes) expect(await failure(write)).toBeInstanceOf(TransactionError);
    expect(await contents(db)).toEqual(before);
    expect(await outside.update({ votes: 4 })).toBe(true);
  }

  async function prepare(db: Tracker): Promise<void> {
    await seed(db);
    db.listen(Pinged, () => db.comments.create({ body: 'heard' }));
  }

  it('refuses every write through what came from a transaction that rolled back', async (db) => {
    await prepare(db);
    await expectRefused(db);
  });

  it('does the same for a savepoint, while its transaction goes on', async (db) => {
    await prepare(db);
    await db.transaction(expectRefused);
    expect((await db.tasks.findOrFail('c')).votes).toBe(4);
  });

  it("refuses the late write of a hook whose save was cancelled, but not the model's", async (db) => {
    let kept!: Tx;
    const stop = db.observe(Task, {
      creating(_, tx) {
        kept = tx;
        return false;
      },
    });
    const task = db.tasks.make({ title: 'A' });
    expect(await task.save()).toBe(false);
    stop();
    expect(await failure(() => kept.labels.create({ name: 'a' }))).toBeInstanceOf(TransactionError);
    expect([await task.save(), await kept.tasks.count()]).toEqual([true, 1]);
    expect(await kept.raw`select title from tasks`).toEqual([{ title: 'A' }]);
  });

  it('saves a model of a failed transaction once it is brought to another handle', async (db) => {
    let task!: Task;
    await failure(() =>
      db.transaction(async (tx) => {
        task = await tx.tasks.create({ title: 'A' });
        throw new Error('Undo.');
      }),
    );
    await db.use(task).save();
    await task.steps().create({ text: 'S' });
    expect([await db.tasks.count(), await db.steps.count()]).toEqual([1, 1]);
  });
}
