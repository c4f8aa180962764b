import { failure, ids, type Kit } from '../kit.js';
import { seed, Task, tracker } from '../tracker.js';

/** Calls a method as untyped code would. */
const call = (target: object, name: string, ...args: unknown[]) =>
  Reflect.get(target, name).apply(target, args);

const found = async (query: { pluck(column: 'id'): Promise<string[]> }) =>
  (await query.pluck('id')).join('');

export function eloquentForms({ on, expect }: Kit): void {
  const it = on(tracker);

  it('finds several rows in the order of their ids', async (db) => {
    await seed(db);
    const tasks = db.tasks.query();
    const mine = (await db.projects.findOrFail('p1')).tasks();
    expect(ids(await tasks.orderBy('title').findMany(['d', 'x', 'a', 'd']))).toEqual(['d', 'a']);
    expect(ids(await mine.orWhere('votes', 9).orWhere('votes', 3).find(['d', 'c', 'a']))).toEqual([
      'c',
      'a',
    ]);
    expect(await tasks.select('title').findOrFail(['b', 'a'])).toEqual([
      { title: 'Bee' },
      { title: 'Ant' },
    ]);
    expect((await tasks.with('project').find(['d']))[0]?.loaded.project?.name).toBe('Two');
    expect([await tasks.find([]), await tasks.findOrFail([])]).toEqual([[], []]);
    expect(await failure(() => mine.findOrFail(['a', 'd']))).toMatchObject({
      code: 'not_found',
      id: 'd',
    });
    expect((await failure(() => call(tasks, 'findMany', 'ab'))).message).toContain('find()');
    const many = Array.from({ length: 50_000 }, (_, at) => `x${at}`);
    expect(ids(await tasks.findMany([...many, 'e']))).toEqual(['e']);
  });

  it('gives one value, the only row, or values by a key', async (db) => {
    await seed(db);
    const tasks = db.tasks.query();
    expect(await tasks.orderByDesc('votes').value('budget')).toBe('10.00');
    expect(await tasks.offset(2).value('meta->rank')).toBe(2);
    expect([await tasks.limit(0).value('id'), await tasks.where('votes', 1).value('id')]).toEqual([
      null,
      null,
    ]);
    expect((await tasks.where('votes', 9).sole()).id).toBe('d');
    expect((await (await db.projects.findOrFail('p1')).topTask().sole()).id).toBe('b');
    expect((await failure(() => tasks.where('votes', 3).sole())).code).toBe('multiple_rows');
    expect((await failure(() => tasks.where('votes', 1).sole())).code).toBe('not_found');
    expect(await tasks.pluck('title', 'project_id')).toEqual({ p1: 'Cat', p2: 'Dog', '': 'Eel' });
    expect(await db.tasks.pluck('votes', 'id')).toEqual({ a: 3, b: 5, c: 3, d: 9, e: 0 });
    const counts = tasks.select('status', { n: { count: '*' } }).groupBy(['status']);
    expect(await counts.pluck('n', 'status')).toEqual({ done: 2, open: 3 });
    expect((await failure(() => tasks.pluck('id', 'created_at'))).message).toContain('select()');
  });

  it('has an or form of every where method', async (db) => {
    await seed(db);
    const dog = db.tasks.query().where('id', 'd');
    expect(await found(dog.orWhereIn('votes', [0, 5]).where('status', 'done'))).toBe('bd');
    expect(await found(dog.orWhereNotIn('votes', [3, 5]))).toBe('de');
    expect(await found(dog.orWhereNull('project_id'))).toBe('de');
    expect(await found(dog.orWhereNotNull('budget'))).toBe('abd');
    expect(await found(dog.orWhereNotBetween('votes', [1, 4]))).toBe('bde');
    expect(await found(dog.orWhereNot('status', 'open'))).toBe('bd');
    expect(await found(dog.orWhereLike('title', 'a%'))).toBe('ad');
    expect(await found(dog.orWhereContains('title', 'EE'))).toBe('bde');
    expect(await found(dog.orWhereJsonContains('meta->tags', 'x'))).toBe('cd');
    expect(await found(dog.orWhereColumn('title', '>', 'id'))).toBe('d');
    expect(await found(dog.orWhereDoesntHave('project'))).toBe('de');
    await db.comments.createMany(
      ['a', 'b'].map((id) => ({ id, body: '', commentable_type: 'tasks', commentable_id: id })),
    );
    const none = db.comments.query().whereNull('body');
    expect(
      await found(
        none.orWhereDoesntHaveMorph('commentable', [Task], (task) => task.where('votes', 3)),
      ),
    ).toBe('b');
    const mine = (await db.projects.findOrFail('p2')).tasks();
    expect(await found(mine.where('votes', 0).orWhereBetween('votes', [0, 9]))).toBe('d');
    const names: string[] = [];
    for (let each: object | null = dog; each; each = Object.getPrototypeOf(each)) {
      names.push(...Object.getOwnPropertyNames(each));
    }
    const wheres = names.filter((name) => name.startsWith('where'));
    expect(wheres.length).toBeGreaterThan(15);
    expect(wheres.filter((name) => !names.includes(`orW${name.slice(1)}`))).toEqual([]);
  });

  it('takes upper case, a list of conditions and the word that joins one', async (db) => {
    await seed(db);
    const tasks = db.tasks.query();
    expect(await found(tasks.orderBy('title', 'DESC'))).toBe('edcba');
    expect(await found(tasks.where('title', 'LIKE', '%t').where('id', 'NOT LIKE', 'a'))).toBe('c');
    expect(
      await found(
        tasks.where([
          ['status', 'open'],
          ['votes', '>', 2],
        ]),
      ),
    ).toBe('ac');
    expect(await found(tasks.where('votes', 9).where('votes', '=', 0, 'or'))).toBe('de');
    expect(await found(tasks.where('votes', 3).where('id', '>', 'a', 'and'))).toBe('c');
    await db.labels.createMany([
      { id: 'l', name: 'L' },
      { id: 'm', name: 'M' },
    ]);
    const labels = (await db.tasks.findOrFail('a')).labels();
    await labels.attach({ l: { weight: 1 }, m: { weight: 2 } });
    expect(await found(labels.orderByPivot('weight', 'DESC'))).toBe('ml');
    const zoned = labels.wherePivot('weight', 1).inTimeZone('Asia/Tokyo');
    expect(await found(zoned.orWherePivot('weight', 2))).toBe('lm');
  });

  it('refuses an argument that it would ignore, and names the form that works', async (db) => {
    await seed(db);
    await db.tasks.destroy(['a', 'b']);
    const forms: [advice: string, method: string, ...args: unknown[]][] = [
      ['select(', 'get', ['id']],
      ['select(', 'first', ['id']],
      ['select(', 'paginate', 1, 5, ['id']],
      ['in a list', 'find', 'c', 'd'],
      ['distinct()', 'distinct', 'status'],
      ['where()', 'restore', 'a'],
      ['where()', 'exists', 'a'],
      ['orWhere()', 'where', 'votes', '=', 1, 'xor'],
      ['orWhere()', 'orWhere', 'votes', '=', 1, 'and'],
      ['orWhere()', 'where', { votes: 1 }, null, null, 'or'],
      ['orWhere()', 'where', [['votes', '=', 1, 'or']]],
      ['orWhere()', 'whereDate', 'due_at', '=', '2030-01-01', 'or'],
      ['orWhere()', 'having', 'votes', '>', 1, 'or'],
      ['whereIn()', 'where', 'votes', 'in', [1]],
      ['orWhereIn()', 'whereIn', 'votes', [1], 'or'],
      ['whereNotIn()', 'orWhereNull', 'votes', 'and', true],
      ['whereRaw', 'whereLike', 'title', 'a', true],
      ['offset()', 'limit', 5, 10],
      ['once for each', 'orderBy', 'votes', 'asc', 'title'],
      ['once for each', 'orderByDesc', 'votes', 'title'],
      ['search option', 'search', 'ant', ['title']],
    ];
    for (const [advice, method, ...args] of forms) {
      const { code, message } = await failure(() => call(db.tasks.query(), method, ...args));
      expect([method, code, message]).toEqual([
        method,
        'invalid_query',
        expect.stringContaining(advice),
      ]);
    }
    expect(await found(db.tasks.query())).toBe('cde');
  });

  it('walks back through the pages that it walked forward', async (db) => {
    await seed(db);
    const tasks = db.tasks.query();
    for (const [query, pages] of [
      [tasks, ['ab', 'cd', 'e']],
      [tasks.orderBy('budget'), ['ce', 'ab', 'd']],
      [tasks.orderByDesc('budget').orderBy('votes'), ['db', 'ae', 'c']],
      [tasks.orderByDesc('project.name'), ['dc', 'ba', 'e']],
    ] as const) {
      let page = await query.cursorPaginate(2);
      const seen = [ids(page.data).join('')];
      const turn = async (cursor: string | null) => {
        page = await query.cursorPaginate(2, cursor);
        seen.push(ids(page.data).join(''));
      };
      expect(page.previousCursor).toBe(null);
      while (page.nextCursor) await turn(page.nextCursor);
      while (page.previousCursor) await turn(page.previousCursor);
      await turn(page.nextCursor);
      expect(seen).toEqual([0, 1, 2, 1, 0, 1].map((at) => pages[at]));
    }
  });

  it('leads back from a page whose rows have gone', async (db) => {
    await seed(db);
    const tasks = db.tasks.query();
    const { nextCursor } = await tasks.cursorPaginate(3);
    await db.tasks.destroy(['d', 'e']);
    const empty = await tasks.cursorPaginate(3, nextCursor);
    expect([empty.data, empty.nextCursor]).toEqual([[], null]);
    const last = await tasks.cursorPaginate(2, empty.previousCursor);
    expect([ids(last.data), last.nextCursor]).toEqual([['b', 'c'], null]);
  });
}
