import { defineSchema, field, model } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from '../kit.js';
import { seed, tracker } from '../tracker.js';

class Visit extends model(
  'visits',
  { at: z.date().nullable(), day: field.date().nullable() },
  { indexes: [['at']] },
) {}

const found = async (query: { pluck(column: 'id'): Promise<string[]> }) =>
  (await query.pluck('id')).join('');

export function calendarFilters({ on, expect }: Kit): void {
  const it = on(defineSchema({ version: 1, models: { visits: Visit } }));

  it('goes by the days, months and years of a zone, and else by those of UTC', async (db) => {
    await db.visits.createMany([
      { id: 'a', at: new Date('2029-12-31T22:59:59.999Z') },
      { id: 'b', at: new Date('2029-12-31T23:00Z') },
      // The clocks of Berlin go forward on 31 March, which has 23 hours.
      { id: 'c', at: new Date('2030-03-31T21:59:59.999Z') },
      { id: 'd', at: new Date('2030-03-31T22:00Z') },
      { id: 'e' },
    ]);
    const utc = db.visits.query();
    const berlin = utc.inTimeZone('Europe/Berlin');
    expect(await found(utc.whereYear('at', 2029))).toBe('ab');
    expect(await found(berlin.whereYear('at', 2029))).toBe('a');
    expect(await found(utc.whereMonth('at', 3))).toBe('cd');
    expect(await found(berlin.whereMonth('at', '!=', 3))).toBe('abd');
    expect(await found(berlin.whereDate('at', '2030-03-31'))).toBe('c');
    expect(await found(berlin.whereDate('at', new Date('2030-03-31T22:30Z')))).toBe('d');
    expect(await found(berlin.whereYear('at', '<=', 9999).whereYear('at', '>=', 1))).toBe('abcd');
    const late = utc.where((group) => group.whereMonth('at', 1).orWhereDate('at', '2030-04-01'));
    expect([await found(late), await found(late.inTimeZone('Europe/Berlin'))]).toEqual(['', 'bd']);
    expect(await found(berlin.whereYear('at', 2030).inTimeZone('UTC').whereMonth('at', 12))).toBe(
      'b',
    );
  });

  it('agrees with Intl about the month, around its edges in many years and zones', async (db) => {
    const years = [1800, 1945, 1969, 1995, 2011, 2023, 2024, 2500];
    const edges = years.flatMap((year) => [0, 3, 9, 10].map((month) => Date.UTC(year, month)));
    const hours = [-14, -13, -11, -10.5, -5.75, -3, -2, -1, 0, 3, 4, 5, 10, 11];
    const times = edges.flatMap((edge) =>
      hours.flatMap((hour) => [-1, 0].map((ms) => edge + hour * 3.6e6 + ms)),
    );
    await db.visits.createMany(times.map((time) => ({ at: new Date(time) })));
    times.sort((a, b) => a - b);
    for (const timeZone of [
      'Europe/Berlin',
      'America/Asuncion',
      'Pacific/Kiritimati',
      'Asia/Kathmandu',
      'America/Havana',
    ]) {
      const format = new Intl.DateTimeFormat('en', { timeZone, month: 'numeric' });
      const months = times.map((time) => Number(format.format(time)));
      const visits = db.visits.query().inTimeZone(timeZone).orderBy('at');
      for (const month of [1, 3, 10, 12]) {
        const equal = await visits.whereMonth('at', month).pluck('at');
        expect(equal.map(Number)).toEqual(times.filter((_, at) => months[at] === month));
        expect(await visits.whereMonth('at', '<', month).count()).toBe(
          months.filter((each) => each < month).length,
        );
      }
    }
  });

  it('takes the day of a Date from the zone, and asks for one where it matters', async (db) => {
    await db.visits.createMany([
      { id: 'a', day: '2030-01-30' },
      { id: 'b', day: '2030-01-31' },
      { id: 'c', day: '2031-02-01' },
    ]);
    const visits = db.visits.query();
    const midnight = new Date('2030-01-31T00:00+01:00');
    expect(await found(visits.inTimeZone('Europe/Berlin').whereDate('day', midnight))).toBe('b');
    expect((await failure(() => visits.whereDate('day', midnight))).message).toContain(
      'inTimeZone',
    );
    expect(await found(visits.whereDate('day', new Date('2030-01-31')))).toBe('b');
    expect(await found(visits.inTimeZone('Pacific/Apia').whereYear('day', 2030))).toBe('ab');
    expect(await found(visits.whereMonth('day', '>', 1))).toBe('c');
  });

  it('refuses what is no zone, year, month or date', async (db) => {
    const visits = db.visits.query();
    for (const attempt of [
      () => visits.inTimeZone('Berlin'),
      // @ts-expect-error
      () => visits.inTimeZone(undefined),
      () => visits.whereMonth('at', 0),
      () => visits.whereYear('at', 2030.5),
      () => visits.whereYear('id', 2030),
      () => visits.whereDate('day', new Date(Number.NaN)),
    ]) {
      expect((await failure(attempt)).code).toBe('invalid_query');
    }
  });

  on(tracker)('gives its zone to the conditions on its relations', async (db) => {
    await seed(db);
    await db.tasks.update('d', { due_at: new Date('2029-12-31T23:30Z') });
    const projects = db.projects.query().inTimeZone('Europe/Berlin');
    expect(
      await found(projects.whereHas('tasks', (tasks) => tasks.whereYear('due_at', 2030))),
    ).toBe('p2');
    const counted = projects.withCount('tasks', (tasks) => tasks.whereMonth('due_at', 1));
    expect(await counted.orderByDesc('tasks_count').pluck('tasks_count')).toEqual([1, 0, 0]);

    const due = db.projects
      .query()
      .withWhereHas('tasks', (tasks) => tasks.whereYear('due_at', 2030));
    const [project] = await due.inTimeZone('Europe/Berlin').get();
    expect(project?.loaded.tasks.map(({ id }) => id)).toEqual(['d']);
    expect(await project?.tasks().whereYear('due_at', 2030).get()).toEqual([]);
    const [task] = await db.tasks
      .query()
      .inTimeZone('Europe/Berlin')
      .withWhereHas('project.tasks', (tasks) => tasks.whereYear('due_at', 2030))
      .get();
    expect(task?.loaded.project?.loaded.tasks.map(({ id }) => id)).toEqual(['d']);
  });
}
