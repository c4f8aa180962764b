import type { Page } from '@playwright/test';
import { expect, test } from './app-page.js';

type Stores = Record<string, [keys: string, rows: object[]]>;

/** Fills a real Dexie database named "old". */
function fillDexie(page: Page, stores: Stores): Promise<void> {
  return page.evaluate(async (given) => {
    const old = new appLayer.Dexie('old');
    const entries = Object.entries(given);
    old.version(3).stores(Object.fromEntries(entries.map(([name, [keys]]) => [name, keys])));
    for (const [name, [, rows]] of entries) await old.table(name).bulkAdd(rows);
    old.close();
  }, stores);
}

const numbered = (length: number): Stores => ({
  notes: ['++id', Array.from({ length }, (_, at) => ({ text: `note ${at}` }))],
});

test('an import maps tables, numeric ids, identities, pivots and morphs', async ({ tabs }) => {
  const page = await tabs.open();
  const [made, due] = [new Date('2020-01-02T00:00:00Z'), new Date('2031-01-01T00:00:00Z')];
  await fillDexie(page, {
    lists: ['++listId', [{ name: 'Home', created_at: made }, { name: 'Work' }]],
    todos: [
      '++id, list',
      [
        { list: 2, text: 'Ship', due },
        { list: 1, text: 'Cook' },
        { list: 1, text: 'Gone', deleted: true },
      ],
    ],
    tags: ['++id', [{ name: 'red' }]],
    tagged: ['[task_id+label_id]', [{ task_id: 1, label_id: 1 }]],
    remarks: ['id', [{ id: 'r-1', todo: 2, body: 'Soup' }]],
  });
  const result = await page.evaluate(async () => {
    const { importDatabase, models, open, Dexie } = appLayer;
    const db = await open();
    const seen = { observed: 0, progress: [] as string[] };
    db.observe(models.tasks, { created: () => void seen.observed++ });
    const report = await importDatabase(db, {
      from: 'old',
      tables: {
        tagged: { model: models.labelTask, references: { task_id: 'todos', label_id: 'tags' } },
        todos: {
          model: models.tasks,
          references: { project_id: 'lists' },
          map: (row) =>
            row.deleted ? null : { project_id: row.list, title: row.text, due_at: row.due },
        },
        lists: models.projects,
        tags: models.labels,
        remarks: {
          model: models.comments,
          map: async ({ todo, body }, { idOf }) => ({
            commentable_type: 'tasks',
            commentable_id: await idOf('todos', todo as number),
            body,
          }),
        },
      },
      onProgress: ({ store, done, total }) => seen.progress.push(`${store} ${done}/${total}`),
    });
    const tasks = await db.tasks
      .query()
      .with('project', 'labels', 'comments')
      .orderBy('title')
      .get();
    const old = await new Dexie('old').open();
    return {
      ...seen,
      report,
      made: tasks[0]?.loaded.project?.created_at,
      tasks: tasks.map(({ title, due_at, loaded }) => [
        title,
        due_at,
        loaded.project?.name,
        loaded.labels.map(({ name }) => name),
        loaded.comments.map(({ id }) => id),
      ]),
      pending: (await db.sync.status()).pending,
      source: [old.verno, await old.table('todos').count()],
    };
  });
  expect(result).toEqual({
    observed: 0,
    progress: ['lists 2/8', 'todos 5/8', 'tags 6/8', 'tagged 7/8', 'remarks 8/8'],
    report: { imported: 7, skipped: 1, failures: [] },
    made,
    tasks: [
      ['Cook', null, 'Home', [], ['r-1']],
      ['Ship', due, 'Work', ['red'], []],
    ],
    pending: 5,
    source: [3, 3],
  });
});

test('failed rows are reported with their children, and a mended map imports them', async ({
  tabs,
}) => {
  const page = await tabs.open();
  await fillDexie(page, {
    lists: ['++id', [{ name: '' }, { name: 'Work' }, { name: 'Odd', colour: 'red' }]],
    todos: ['++id', [1, 2, true].map((project_id) => ({ project_id, title: 'a' }))],
    notes: ['++id', [{ text: 'child', parent_id: 2 }, { text: 'later parent' }]],
  });
  const [first, second, counts] = await page.evaluate(async () => {
    const { importDatabase, models, open } = appLayer;
    const db = await open();
    const run = (map?: (row: Record<string, unknown>) => object) =>
      importDatabase(db, {
        from: 'old',
        tables: {
          lists: { model: models.projects, map },
          todos: { model: models.tasks, references: { project_id: 'lists' } },
          notes: { model: models.notes, references: { parent_id: 'notes' } },
        },
      });
    return [
      await run(),
      await run(({ name }) => ({ name: name || 'Untitled' })),
      await Promise.all([db.projects.count(), db.tasks.count(), db.notes.count()]),
    ] as const;
  });
  expect(first.imported).toBe(4);
  expect(first.failures).toMatchObject([
    { store: 'lists', key: 1, row: { name: '' }, issues: { name: [expect.any(String)] } },
    { store: 'lists', key: 3, message: expect.stringContaining('colour') },
    { store: 'todos', key: 1, message: expect.stringContaining('was not imported') },
    { store: 'todos', key: 3, message: expect.stringContaining('not an IndexedDB key') },
  ]);
  expect(second).toMatchObject({ imported: 7, failures: [{ store: 'todos', key: 3 }] });
  expect(counts).toEqual([3, 2, 2]);
});

test('an import that a reload cuts off resumes, in two tabs at once, each row once', async ({
  tabs,
}) => {
  const page = await tabs.open();
  await fillDexie(page, numbered(300));
  await page.evaluate(async () => {
    const { importDatabase, models, open } = appLayer;
    const db = await open();
    await new Promise<void>((reached) => {
      db.observe(models.notes, {
        created: ({ text }) => text === 'note 130' && new Promise(() => reached()),
      });
      const tables = { notes: models.notes };
      void importDatabase(db, { from: 'old', tables, batchSize: 50, observers: true });
    });
  });
  await page.reload();
  expect(await page.evaluate(async () => (await appLayer.open()).notes.count())).toBe(100);

  const resume = (tab: Page) =>
    tab.evaluate(async () => {
      const db = await appLayer.open();
      const tables = { notes: appLayer.models.notes };
      const report = await appLayer.importDatabase(db, { from: 'old', tables, batchSize: 20 });
      const texts = await db.notes.query().pluck('text');
      return [report, texts.length, new Set(texts).size];
    });
  const whole = [{ imported: 300, skipped: 0, failures: [] }, 300, 300];
  expect(await Promise.all([page, await tabs.open()].map(resume))).toEqual([whole, whole]);
});

test('numeric keys get other ids on each device, unless they are to be kept', async ({ tabs }) => {
  const page = await tabs.open();
  await fillDexie(page, numbered(1));
  const ids = await page.evaluate(async () => {
    const found: string[] = [];
    for (const [name, id] of [['a'], ['b'], ['c', String]] as const) {
      const db = await appLayer.open(name);
      const tables = { notes: { model: appLayer.models.notes, id } };
      await appLayer.importDatabase(db, { from: await new appLayer.Dexie('old').open(), tables });
      found.push(...(await db.notes.query().pluck('id')));
    }
    return found;
  });
  expect([new Set(ids).size, ids[2]]).toEqual([3, '1']);
});

test('an id that is not the key of its row is reported, never dropped', async ({ tabs }) => {
  const page = await tabs.open();
  await fillDexie(page, { ...numbered(1), synced: ['++local', [{ id: 'n-7', text: 'a' }]] });
  const [refused, mended, ids] = await page.evaluate(async () => {
    const db = await appLayer.open();
    const model = appLayer.models.notes;
    const map = ({ id, text }: Record<string, unknown>) => ({ id: `n-${id}`, text });
    const run = (id?: (key: IDBValidKey) => string) =>
      appLayer.importDatabase(db, {
        from: 'old',
        tables: { notes: { model, map, id }, synced: model },
      });
    return [await run(), await run((key) => `n-${key}`), await db.notes.pluck('id')] as const;
  });
  const message = expect.stringContaining('id(key)');
  expect(refused).toMatchObject({ imported: 0, failures: [{ message }, { message }] });
  expect([mended.failures.map(({ store }) => store), ids]).toEqual([['synced'], ['n-1']]);
});

test('a plain IndexedDB store with keys of every kind imports, across a stop', async ({ tabs }) => {
  const page = await tabs.open();
  const result = await page.evaluate(async () => {
    const request = indexedDB.open('plain', 1);
    request.onupgradeneeded = () => {
      const store = request.result.createObjectStore('memos');
      const keys = [0, 1.5, new Date(5), 'key', new Uint8Array([1]), [1, ['a']]];
      for (const [at, key] of keys.entries()) store.add(`memo ${at}`, key);
    };
    await new Promise((opened) => request.addEventListener('success', opened));
    request.result.close();

    const db = await appLayer.open();
    const stop = new AbortController();
    const tables = { memos: { model: appLayer.models.notes, map: (text: object) => ({ text }) } };
    const options = { from: 'plain', tables, batchSize: 1 };
    const stopped = await appLayer
      .importDatabase(db, { ...options, signal: stop.signal, onProgress: () => stop.abort() })
      .catch((error) => error.name);
    const early = await db.notes.count();
    return [stopped, early, await appLayer.importDatabase(db, options), await db.notes.count()];
  });
  expect(result).toEqual(['AbortError', 1, { imported: 6, skipped: 0, failures: [] }, 6]);
});

test('a missing source or a wrong mapping is refused, and nothing is created', async ({ tabs }) => {
  const page = await tabs.open();
  await fillDexie(page, numbered(1));
  const result = await page.evaluate(async () => {
    const db = await appLayer.open();
    const model = appLayer.models.notes;
    const attempts: Parameters<typeof appLayer.importDatabase>[1][] = [
      { from: 'absent', tables: { notes: model } },
      { from: 'old', tables: { memos: model } },
      { from: 'old', tables: { notes: { model, references: { parent: 'notes' } } } },
      { from: 'old', tables: { notes: { model, references: { parent_id: 'memos' } } } },
      { from: 'old', tables: { notes: model }, batchSize: 0 },
      { from: { name: 'old' } as never, tables: { notes: model } },
      undefined as never,
    ];
    const codes = attempts.map((options) =>
      appLayer.importDatabase(db, options).catch((error) => error.code),
    );
    return [
      await Promise.all(codes),
      await appLayer.Dexie.exists('absent'),
      await db.notes.count(),
    ];
  });
  expect(result).toEqual([['import_source_missing', ...Array(6).fill('invalid_import')], false, 0]);
});

test('counted keys keep their order, and values and references as apps save them are read', async ({
  tabs,
}) => {
  const page = await tabs.open();
  await fillDexie(page, numbered(300));
  const found = await page.evaluate(async () => {
    const { importDatabase, models, open, Dexie } = appLayer;
    const old = await new Dexie('old').open();
    const saved = { text: 'saved', pinned: 1, photo: new Blob(['ab']), created_at: 1896082200000 };
    await old.table('notes').bulkAdd([
      { ...saved, parent_id: '2' },
      { text: 'top', parent_id: '' },
    ]);
    old.close();
    const db = await open();
    const notes = { model: models.notes, references: { parent_id: 'notes' } };
    const { failures } = await importDatabase(db, { from: 'old', tables: { notes } });
    await db.notes.create({ text: 'later' });
    const { pinned, photo, created_at, parent_id } = await db.notes
      .query()
      .where('text', 'saved')
      .firstOrFail();
    return {
      failures,
      order: await db.notes.query().orderBy('id').pluck('text'),
      saved: [pinned, [...photo!], created_at, (await db.notes.findOrFail(parent_id!)).text],
    };
  });
  expect(found).toEqual({
    failures: [],
    order: [...Array.from({ length: 300 }, (_, at) => `note ${at}`), 'saved', 'top', 'later'],
    saved: [true, [97, 98], new Date('2030-01-31T09:30Z'), 'note 1'],
  });
});

test('rows that each refer to the next are read twice, not once for each row', async ({ tabs }) => {
  const page = await tabs.open();
  const length = 500;
  const chain = Array.from({ length }, (_, at) => ({
    text: '',
    parent_id: at + 1 < length ? at + 2 : null,
  }));
  await fillDexie(page, { notes: ['++id', chain] });
  const found = await page.evaluate(async () => {
    const { importDatabase, models, open } = appLayer;
    let reads = 0;
    const map = (row: object) => (++reads && row) || null;
    const notes = { model: models.notes, references: { parent_id: 'notes' }, map };
    const { imported } = await importDatabase(await open(), { from: 'old', tables: { notes } });
    return { imported, reads };
  });
  expect(found).toEqual({ imported: length, reads: 2 * length - 1 });
});
