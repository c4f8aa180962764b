import type { Handle, Model, ModelQuery, Repository } from 'holdfast';
import { expectTypeOf } from 'vitest';
import type { Book, library } from './query-classes.js';

declare const db: Handle<typeof library.models>;

const books = db.books.query();
expectTypeOf(books).toExtend<ModelQuery<Book>>();
expectTypeOf(books.longerThan(1).totalPages()).toEqualTypeOf<Promise<number>>();
const counted = await books
  .with('shelf')
  .longerThan(1)
  .withCount('shelf')
  .longestFirst()
  .firstOrFail();
expectTypeOf(counted.shelf_count).toEqualTypeOf<number>();
expectTypeOf(counted.loaded.shelf?.name).toEqualTypeOf<string | undefined>();

// Code for any model can still mix a repository's query with a plain one.
export function either<T extends Model>(repository: Repository<T>, other?: ModelQuery<T>) {
  let query = repository.query();
  if (other) query = other;
  return query;
}

// @ts-expect-error: the method takes a number.
books.longerThan('1');
// @ts-expect-error: another model has no such method.
db.shelves.query().longerThan(1);
// @ts-expect-error: columns are still checked.
books.longestFirst().where('pagse', 1);
