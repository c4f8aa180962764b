import { failure, type Kit } from '../kit.js';
import { seed, tracker } from '../tracker.js';

const found = async (query: { pluck(column: 'id'): Promise<string[]> }) =>
  (await query.pluck('id')).join('');

export function acrossTables({ on, expect }: Kit): void {
  const it = on(tracker);

  it('takes a query as a list', async (db) => {
    await seed(db);
    const [tasks, projects] = [db.tasks.query(), db.projects.query()];
    expect(await found(tasks.whereIn('project_id', projects.where('name', 'Two')))).toBe('d');
    // The task with no project must not empty the result, as it would in SQL.
    expect(await found(projects.whereNotIn('id', tasks.select('project_id')))).toBe('p3');
    const top = tasks.orderByDesc('votes').limit(1).select('project_id');
    expect(await found(projects.whereIn('id', top))).toBe('p2');
    const busy = tasks.select({ most: { max: 'votes' } }).groupBy('project_id');
    expect(await found(tasks.whereIn('votes', busy))).toBe('bde');
    expect(
      await found(tasks.whereIn('id', (await db.projects.findOrFail('p1')).tasks().search('bee'))),
    ).toBe('b');
    await db.tasks.delete('d');
    expect(await found(projects.whereIn('id', tasks.select('project_id')))).toBe('p1');
    expect(
      await tasks.whereIn('project_id', projects.where('name', 'One')).update({ votes: 1 }),
    ).toBe(3);
    const two = await failure(() => tasks.whereIn('id', tasks.select('id', 'title')));
    expect(two.message).toContain('one column');
    // @ts-expect-error
    const mixed = await failure(() => tasks.whereIn('votes', tasks.select('title')));
    expect(mixed.message).toContain('of one type');
  });

  it('sorts by and selects the columns of to-one relations', async (db) => {
    await seed(db);
    const [tasks, projects] = [db.tasks.query(), db.projects.query()];
    expect(await found(tasks.orderBy('project.name', 'desc').orderBy('title'))).toBe('dabce');
    expect(await found(projects.orderBy('topTask.votes'))).toBe('p3p1p2');
    const rows: { id: string; 'project.name': string | null; best: string | null }[] = await tasks
      .select('id', 'project.name', { best: 'project.topTask.budget' })
      .offset(2)
      .get();
    expect(rows).toEqual([
      { id: 'c', 'project.name': 'One', best: '0.20' },
      { id: 'd', 'project.name': 'Two', best: '10.00' },
      { id: 'e', 'project.name': null, best: null },
    ]);
    await db.steps.createMany([
      { task_id: 'a', text: 'y' },
      { task_id: 'b', text: 'x' },
    ]);
    expect(await projects.select({ step: 'firstStep.text' }).pluck('step')).toEqual([
      'x',
      null,
      null,
    ]);
    const best = tasks.select({ best: 'project.topTask.title' });
    expect(await best.distinct().pluck('best')).toEqual([null, 'Bee', 'Dog']);
    await db.tasks.delete('b');
    expect(await projects.select('topTask.title').first()).toEqual({ 'topTask.title': 'Cat' });
  });

  it('groups by the column of a relation', async (db) => {
    await seed(db);
    const totals = db.tasks.query().select({ name: 'project.name', votes: { sum: 'votes' } });
    expect(await totals.groupBy('name').get()).toEqual([
      { name: null, votes: 0 },
      { name: 'One', votes: 11 },
      { name: 'Two', votes: 9 },
    ]);
  });

  it('refuses a path that does not lead to one value', async (db) => {
    const refusals = [
      // @ts-expect-error
      await failure(() => db.projects.query().orderBy('tasks.votes')),
      // @ts-expect-error
      await failure(() => db.comments.query().select('commentable.id')),
      // @ts-expect-error
      await failure(() => db.tasks.query().orderBy('project.nmae')),
      // @ts-expect-error
      await failure(() => db.tasks.query().select('delete.name')),
    ];
    expect(refusals.map(({ code }) => code)).toEqual([
      'invalid_query',
      'invalid_query',
      'unknown_column',
      'unknown_relation',
    ]);
  });

  it('filters and sorts by raw SQL with bound values', async (db) => {
    await seed(db);
    await db.tasks.update('a', { due_at: new Date(5000) });
    const tasks = db.tasks.query();
    expect(
      await found(
        tasks.whereRaw`votes = ${9} or votes * 2 < ${6.5} -- few`.where('status', 'open'),
      ),
    ).toBe('ace');
    expect(
      await found(
        tasks.whereRaw`substr(title, ${2}, 1) = ${'e'}`.orWhereRaw`due_at < ${new Date(5001)}`,
      ),
    ).toBe('abe');
    expect(await found(tasks.whereRaw`title = ${"x' or '1' = '1"} or votes = ${9n}`)).toBe('d');
    expect(
      await found(tasks.whereRaw`${true} and coalesce(${null}, title) <> 'a?;)' and votes = 0`),
    ).toBe('e');
    expect(await found(tasks.search('ant').whereRaw`tasks.title = ${'Ant'}`)).toBe('a');
    const used = db.projects.query()
      .whereRaw`exists (select 1 from tasks where project_id = projects.id)`;
    expect(await found(used)).toBe('p1p2');
    expect(await found(tasks.whereRaw`votes > (select avg(tasks.votes) from tasks)`)).toBe('bd');
    expect(
      await found(tasks.where('votes', '<', 9).orderByRaw`abs(votes - ${4}), title desc`.limit(3)),
    ).toBe('cba');
    expect(await found(tasks.orderByRaw`budget`)).toBe('ceabd');
    expect(await found(tasks.orderByRaw`budget DESC`)).toBe('dbace');
    expect(await found(tasks.orderByRaw`budget nulls last`)).toBe('abdce');
    const twins = tasks.whereRaw`votes in (select tasks.votes from projects, tasks where tasks.id = ${'a'})`;
    expect(await found(twins)).toBe('ac');
    const statuses = tasks.select('status').groupBy('status').orderByRaw`count(*) desc`;
    expect(await statuses.pluck('status')).toEqual(['open', 'done']);
    expect(await tasks.whereRaw`tasks.votes > ${4}`.update({ votes: 1 })).toBe(2);
  });

  it('refuses raw SQL that is a string, or that reaches beyond its clause', async (db) => {
    const tasks = db.tasks.query();
    const attempts = [
      // @ts-expect-error
      () => tasks.whereRaw('votes > 1'),
      // @ts-expect-error
      () => tasks.orderByRaw(['votes']),
      // @ts-expect-error
      () => tasks.whereRaw`votes = ${undefined}`,
      () => tasks.whereRaw`1 = 1) or (1 = 1`,
      () => tasks.whereRaw`1 = 1; delete from tasks`,
      () => tasks.whereRaw`title = '${'a'}'`,
      () => tasks.whereRaw`title = 'a`,
      () => tasks.whereRaw`votes = ?`,
      () => tasks.orderByRaw`votes /* `,
      () => tasks.whereRaw``,
    ];
    for (const attempt of attempts) {
      expect((await failure(() => attempt().get())).code).toBe('invalid_raw');
    }
  });
}
