import { defineSchema, field, model, pivot } from 'holdfast';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { scopeOf } from '../../src/orm/scope/handle-scope.js';
import { places } from './places.js';

class Project extends model('projects', { code: z.string() }, { unique: [['code']] }) {
  tasks() {
    return this.hasMany(Task);
  }
}
class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects'),
    title: z.string(),
    rank: z.int(),
    due_at: z.date().nullable(),
  },
  {
    indexes: [['rank'], ['due_at'], ['project_id', 'due_at']],
    search: ['title'],
    textIndexes: ['title'],
  },
) {
  project() {
    return this.belongsTo(Project);
  }
  watchers() {
    return this.belongsToMany(Project, Watch);
  }
  notes() {
    return this.morphMany(Note, 'about');
  }
}
class Watch extends pivot('watches', {
  project_id: field.ref('projects'),
  task_id: field.ref('tasks'),
}) {}
class Note extends model('notes', { ...field.morph('about') }) {}

const schema = defineSchema({
  version: 1,
  models: { projects: Project, tasks: Task, watches: Watch, notes: Note },
});

const ROWS = 2000;
const many = <T>(make: (at: number) => T) => Array.from({ length: ROWS }, (_, at) => make(at));

/** A step that reads a whole table or index to find some rows. */
const FULL_SCAN = /^SCAN [tj]\d\b|Seq Scan/m;
const SORT = /TEMP B-TREE|Sort /;
/** A step that enters an index at a bound. */
const SEEK = /^SEARCH |Index Cond/m;

describe.each(places)('indexes on %s', (_, create) => {
  it('serve lookups, eager loads, searches, ordered pages and keyset paging', async () => {
    const db = await (await create())(schema);
    await db.projects.createMany(many((at) => ({ id: `p${at}`, code: `c${at}` })));
    await db.tasks.createMany(
      many((at) => ({
        id: `t${at}`,
        project_id: `p${at % 500}`,
        title: `word${at}`,
        rank: at >> 1,
        due_at: at % 50 ? new Date(at) : null,
      })),
    );
    await db.watches.createMany(many((at) => ({ project_id: `p${at}`, task_id: `t${at}` })));
    await db.notes.createMany(many((at) => ({ about_type: 'tasks', about_id: `t${at}` })));
    const { connection } = scopeOf(db).runtime;
    // PostgreSQL plans by statistics, which it would gather by itself within a minute.
    if ('dialect' in connection && connection.dialect === 'postgres')
      await db.raw`analyze projects, tasks, watches, notes`;

    const select = vi.spyOn(connection, 'select');
    /** The plans of the selects that `work` runs. */
    async function planOf(work: () => Promise<unknown>): Promise<string> {
      select.mockClear();
      await work();
      const trees = select.mock.calls
        .map(([tree]) => tree)
        .filter(({ table }) => !table.startsWith('_hf'));
      expect(trees).not.toHaveLength(0);
      const plans = await Promise.all(trees.map((tree) => connection.explain(tree)));
      return plans.flatMap(({ plan }) => plan).join('\n');
    }

    const tasks = db.tasks.query();
    for (const lookup of [
      () => db.tasks.findById('t7'),
      () => db.tasks.findMany(['t7', 't8']),
      () => db.projects.findBy('code', 'c7'),
      () => db.tasks.findAllBy('project_id', 'p7'),
      () => tasks.whereBetween('rank', [5, 9]).get(),
      () => tasks.search('word1234').get(),
      () => tasks.whereIn('id', ['t1', 't2']).with('project', 'watchers', 'notes').get(),
      () =>
        db.projects.query().whereIn('code', ['c1', 'c2']).with('tasks').withCount('tasks').get(),
    ]) {
      expect.soft(await planOf(lookup), String(lookup)).not.toMatch(FULL_SCAN);
    }

    const orders = {
      id: tasks,
      rank: tasks.orderBy('rank'),
      'rank desc': tasks.orderByDesc('rank'),
      text: tasks.orderByText('title'),
      'text desc': tasks.orderByText('title', 'desc'),
      nullable: tasks.orderBy('due_at'),
      'nullable desc': tasks.orderByDesc('due_at'),
    };
    for (const [name, ordered] of Object.entries(orders)) {
      expect.soft(await planOf(() => ordered.limit(10).get()), name).not.toMatch(SORT);
      const { nextCursor } = await ordered.cursorPaginate(500);
      const plan = await planOf(() => ordered.cursorPaginate(10, nextCursor));
      expect.soft(plan, name).not.toMatch(SORT);
      expect.soft(plan, name).toMatch(SEEK);
    }
  });

  it('come and go for orderByText with the version, and follow a renamed field', async () => {
    const open = await create();
    const at = async (version: number, name: string, indexed: boolean) => {
      const fields = { [name]: z.string().nullable() };
      const items = model('items', fields, {
        softDeletes: true,
        textIndexes: indexed ? [name] : [],
      });
      const db = await open(
        defineSchema({
          version,
          models: { items },
          migrations: version > 2 ? { 3: (m) => [m.renameColumn('items', 'name', 'label')] } : {},
        }),
      );
      await db.items.createMany(many((n) => ({ [name]: `É ${(ROWS - n) * 10 - version}` })));
      const { connection } = scopeOf(db).runtime;
      if ('dialect' in connection && connection.dialect === 'postgres') await db.raw`analyze items`;
      const page = db.items.query().orderByText(name).limit(50);
      expect(SORT.test((await page.explain()).join('\n'))).toBe(!indexed);
      return (await page.pluck(name)).slice(0, 3);
    };
    expect(await at(1, 'name', false)).toEqual(['É 9', 'É 19', 'É 29']);
    await expect(at(1, 'name', true)).rejects.toMatchObject({ code: 'schema_changed' });
    expect(await at(2, 'name', true)).toEqual(['É 8', 'É 9', 'É 18']);
    expect(await at(3, 'label', true)).toEqual(['É 7', 'É 8', 'É 9']);
    expect(await at(4, 'label', false)).toEqual(['É 6', 'É 7', 'É 8']);
  });
});
