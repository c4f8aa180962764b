import { defineSchema, field, type Model, type ModelQuery, model } from 'holdfast';
import { countQueries } from '../../src/tools/testing/count-queries.js';
import type { Kit } from './kit.js';

const fields = (table: string) => ({ parent_id: field.ref(table).nullable() });

class Twig extends model('twigs', fields('twigs')) {
  kids(): ModelQuery<Twig> {
    return this.hasMany(Twig, 'parent_id').with('kids' as never);
  }
  plain() {
    return this.hasMany(Twig, 'parent_id');
  }
}

class Folder extends model('folders', fields('folders'), { with: ['kids'] }) {
  kids() {
    return this.hasMany(Folder, 'parent_id');
  }
}

class Page extends model('pages', fields('pages'), { with: ['kids', 'parent'] }) {
  kids() {
    return this.hasMany(Page, 'parent_id');
  }
  parent() {
    return this.belongsTo(Page, 'parent_id');
  }
}

/** `a(b(c()))` for a chain of three. A model whose relation is not loaded has no brackets. */
function outline(node: Model | null, name = 'kids'): string {
  const kids = (node?.loaded as Record<string, Model[]> | undefined)?.[name];
  return `${node?.id}${kids ? `(${kids.map((kid) => outline(kid, name))})` : ''}`;
}

const rows = (...pairs: string[]) => pairs.map(([id, parent_id = null]) => ({ id, parent_id }));
const TREE = rows('a', 'ba', 'cb', 'dc', 'ed', 'fa');
const WHOLE = 'a(b(c(d(e()))),f())';

export function recursiveLoads({ on, expect }: Kit): void {
  const it = on(
    defineSchema({ version: 1, models: { twigs: Twig, folders: Folder, pages: Page } }),
  );
  const kids = 'kids' as never;

  it('loads a whole tree with one query for each level', async (db) => {
    await db.twigs.createMany(TREE);
    await db.folders.createMany(TREE);
    const deep = (query: ModelQuery<Twig>): ModelQuery<Twig> => query.with('plain', deep);
    const counter = countQueries(db);
    expect(outline(await db.twigs.query().with(kids).find('a'))).toBe(WHOLE);
    expect(outline(await db.folders.find('a'))).toBe(WHOLE);
    expect(outline(await deep(db.twigs.query()).find('a'), 'plain')).toBe(WHOLE);
    expect(counter.count).toBe(18);
  });

  it('gives each row its whole subtree when the query holds them all', async (db) => {
    await db.twigs.createMany(TREE);
    await db.folders.createMany(TREE);
    const subtrees = [WHOLE, 'b(c(d(e())))', 'c(d(e()))', 'd(e())', 'e()', 'f()'];
    for (const all of [await db.folders.findAll(), await db.twigs.query().with(kids).get()]) {
      expect(all.map((node) => outline(node))).toEqual(subtrees);
    }
  });

  it('stops where a row comes round again', async (db) => {
    await db.folders.createMany(rows('ac', 'ba', 'cb', 'db', 'ss'));
    await db.twigs.createMany(rows('ss'));
    const first = await db.folders.findOrFail('a');
    expect(outline(first)).toBe('a(b(c(a),d()))');
    expect(JSON.stringify(first)).toContain('"id":"d"');
    expect(outline(await db.folders.find('s'))).toBe('s(s)');
    expect(outline(await db.twigs.query().with(kids).find('s'))).toBe('s(s(s))');
  });

  it('does not go back and forth between a relation and its inverse', async (db) => {
    await db.pages.createMany(TREE);
    const first = await db.pages.findOrFail('a');
    expect(outline(first)).toBe(WHOLE);
    expect(first.toJSON()).toMatchObject({
      kids: [{ parent: { id: 'a' } }, { parent: { id: 'a' } }],
    });
  });

  it('loads a chain of 200', async (db) => {
    const ids = Array.from({ length: 200 }, (_, at) => `n${at}`);
    await db.folders.createMany(ids.map((id, at) => ({ id, parent_id: ids[at - 1] })));
    expect(outline(await db.folders.find('n0'))).toBe(`${ids.join('(')}(${')'.repeat(200)}`);
  });
}
