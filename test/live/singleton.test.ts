import { repository } from 'holdfast';
import { expect, it } from 'vitest';
import { Post } from './live-schema.js';
import { open, settled, watched } from './watching.js';

it('a live query tracks a repository that is bound as a singleton', async () => {
  class Posts extends repository(Post) {}
  const db = await open();
  db.$container.singleton(Posts);
  const count = await watched(db, (db) => db.make(Posts).count());
  await db.posts.create({ title: 'a' });
  await settled(db);
  expect(count.results).toEqual([0, 1]);
  expect(db.make(Posts)).toBe(db.make(Posts));
});
