import { defineSchema, field, ModelQuery, model, pivot, QueryError, SchemaError } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';

class Shelf extends model(
  'shelves',
  { name: z.string() },
  {
    softDeletes: true,
    scopes: {
      stocked: (query) => query.has('books').with('books').withTrashed(),
      holding: (query, pages: number) =>
        query.whereHas('books', (books) => books.where('pages', pages)),
      misspelt: (query) => query.has('boks'),
    },
  },
) {
  books() {
    return this.hasMany(Book);
  }
  picks() {
    return this.belongsToMany(Book, Pick);
  }
}

export class Book extends model('books', { shelf_id: field.ref('shelves'), pages: z.int() }) {
  override get $query() {
    return BookQuery;
  }
  shelf() {
    return this.belongsTo(Shelf);
  }
}

class LongBookQuery extends ModelQuery<Book> {
  longerThan(pages: number) {
    return this.where('pages', '>', pages);
  }
}

class BookQuery extends LongBookQuery {
  longestFirst() {
    return this.orderByDesc('pages');
  }
  shelved() {
    return this.has('shelf').with('shelf');
  }
  totalPages() {
    return this.sum('pages');
  }
}

class Pick extends pivot('picks', {
  shelf_id: field.ref('shelves'),
  book_id: field.ref('books'),
}) {}

class Loan extends model(
  'loans',
  { shelf_id: field.ref('shelves') },
  {
    softDeletes: true,
    globalScopes: { all: (query) => query.has('shelf').with('shelf').withTrashed() },
  },
) {
  shelf() {
    return this.belongsTo(Shelf);
  }
}

class WithField extends model('with_fields', {}) {
  override get $query() {
    return class extends ModelQuery<Loan> {
      first_page = 1;
    };
  }
}

class WithOther extends model('with_others', {}) {
  override get $query() {
    return Map;
  }
}

export const library = defineSchema({
  version: 1,
  models: {
    shelves: Shelf,
    books: Book,
    picks: Pick,
    loans: Loan,
    withField: WithField,
    withOther: WithOther,
  },
});

export function queryClasses({ on, expect }: Kit): void {
  const it = on(library);
  const books = [100, 200, 300].map((pages) => ({
    id: `${pages}`,
    pages,
    shelf_id: pages > 200 ? 'b' : 'a',
  }));
  const shelves = [
    { id: 'a', name: 'row 10' },
    { id: 'b', name: 'Row 9' },
    { id: 'c', name: '' },
  ];

  it("chains a model's own methods, on its queries and its relations", async (db) => {
    await db.shelves.createMany(shelves);
    await db.books.createMany(books);
    const all = db.books.query();
    expect(await all.where('id', '!=', '').longerThan(100).longestFirst().pluck('id')).toEqual([
      '300',
      '200',
    ]);
    expect(
      await all.where((group) => group.longerThan(200).orWhere('pages', 100)).totalPages(),
    ).toBe(400);
    expect((await all.shelved().longestFirst().firstOrFail()).loaded.shelf?.name).toBe('Row 9');
    expect(await all.orderByText('shelf.name').pluck('id')).toEqual(['300', '100', '200']);

    const shelf = await db.shelves.findOrFail('a');
    expect(await shelf.books().longerThan(100).pluck('id')).toEqual(['200']);
    expect((await shelf.books().longestFirst().create({ pages: 1 })).shelf_id).toBe('a');
    await shelf.picks().attach(['100', '300']);
    expect((await shelf.picks().longerThan(100).firstOrFail()).pivot.book_id).toBe('300');

    const found = await db.shelves
      .query()
      .whereHas('books', (query) => query.longerThan(200))
      .with('books', (query) => query.longestFirst())
      .get();
    expect(found.map(({ loaded }) => loaded.books.map(({ id }) => id))).toEqual([['300']]);
    expect('longerThan' in db.shelves.query()).toBe(false);
  });

  it('refuses a query class that cannot work', async (db) => {
    for (const [repository, problem] of [
      [db.withField, 'the field "first_page"'],
      [db.withOther, 'extends ModelQuery'],
    ] as const) {
      const error = await failure(async () => repository.query());
      expect(error).toBeInstanceOf(SchemaError);
      expect(error.message).toMatch(problem);
    }
  });

  it('lets a scope use relations and the trash', async (db) => {
    await db.shelves.createMany(shelves);
    await db.books.createMany(books);
    await db.loans.createMany(['a', 'b'].map((id) => ({ id, shelf_id: id })));
    await db.shelves.delete('b');
    await db.loans.delete('a');
    const all = db.shelves.query();
    expect((await all.scope('stocked').get()).map((shelf) => shelf.toJSON())).toMatchObject([
      { id: 'a', books: [{ id: '100' }, { id: '200' }] },
      { id: 'b', books: [{ id: '300' }] },
    ]);
    expect(await all.scope('holding', 200).pluck('id')).toEqual(['a']);
    expect((await db.loans.query().get()).map((loan) => loan.toJSON())).toMatchObject([
      { id: 'a', shelf: { id: 'a' } },
    ]);
    expect(await failure(async () => all.scope('misspelt'))).toBeInstanceOf(QueryError);
  });
}
