import { cached, repository } from 'holdfast';
import { describe, expect, it } from 'vitest';
import { countQueries } from '../../src/tools/testing/count-queries.js';
import { createTestClock } from '../../src/tools/testing/test-clock.js';
import { Post } from './live-schema.js';
import { open, settled, watched } from './watching.js';

class Posts extends repository(Post) {
  async summary() {
    return [await this.count(), await this.query().where('state', 'live').count()];
  }
}

async function withPost(options?: Parameters<typeof open>[0]) {
  const db = await open(options);
  await db.posts.create({ id: 'p', title: 'a' });
  return { db, counter: countQueries(db) };
}

describe('a cached repository', () => {
  it('answers a repeated read from memory, with models of its own each time', async () => {
    const { db, counter } = await withPost();
    const first = await cached(db.posts).findByIdOrFail('p');
    first.title = 'unsaved';
    const second = await cached(db.posts).findByIdOrFail('p');
    expect([second.title, counter.count]).toEqual(['a', 1]);
  });

  it('keeps an answer through unrelated commits, and drops it on one that matters', async () => {
    const { db, counter } = await withPost();
    const posts = cached(db.posts);
    await posts.findById('p');
    await db.posts.create({ title: 'other' });
    counter.reset();
    await posts.findById('p');
    expect(counter.count).toBe(0);
    await db.raw`update posts set title = 'b'`;
    expect((await posts.findById('p'))?.title).toBe('b');
  });

  it('reads its own writes, and those of its models', async () => {
    const { db } = await withPost();
    const posts = cached(db.posts);
    await (await posts.findByIdOrFail('p')).update({ title: 'b' });
    expect((await posts.findByIdOrFail('p')).title).toBe('b');
    await posts.delete('p');
    expect(await posts.findById('p')).toBeNull();
  });

  it('does not keep an answer that a commit overtook', async () => {
    const { db } = await withPost();
    await Promise.all([cached(db.posts).count(), db.raw`delete from posts`]);
    expect(await cached(db.posts).count()).toBe(0);
  });

  it('reads again once the time to live has passed', async () => {
    const clock = createTestClock();
    const { db, counter } = await withPost({ clock });
    const posts = cached(db.posts, { ttl: 1000 });
    const counts = [];
    for (const step of [0, 999, 1]) {
      clock.advance(step);
      await posts.count();
      counts.push(counter.count);
    }
    expect(counts).toEqual([1, 1, 2]);
  });

  it('neither reads nor fills the cache inside a transaction', async () => {
    const { db } = await withPost();
    await cached(db.posts).count();
    const failing = db.transaction(async (tx) => {
      await tx.posts.create({ title: 'b' });
      throw new Error(
        `saw ${await cached(tx.posts).count()} ${await cached(tx.posts).pluck('title')}`,
      );
    });
    await expect(failing).rejects.toThrow(/saw 2/);
    expect(await cached(db.posts).pluck('title')).toEqual(['a']);
  });

  it('replays its dependencies on a hit, so that a live query stays live', async () => {
    const { db, counter } = await withPost();
    await cached(db.posts).count();
    const count = await watched(db, (db) => cached(db.posts).count());
    expect(counter.count).toBe(1);
    await db.posts.create({ title: 'b' });
    await settled(db);
    expect(count.results).toEqual([1, 2]);
  });

  it("caches a subclass's own methods when it decorates a binding", async () => {
    const { db, counter } = await withPost();
    db.$container.decorate(Posts, (inner) => cached(inner));
    await db.make(Posts).summary();
    expect([await db.make(Posts).summary(), counter.count]).toEqual([[1, 0], 2]);
  });

  it('is also what a cached handle makes, private members and all', async () => {
    class Private extends repository(Post) {
      readonly #id = 'p';
      pinned() {
        return this.findById(this.#id);
      }
    }
    const { db, counter } = await withPost();
    await cached(db).make(Private).pinned();
    expect([(await cached(db).posts.findById('p'))?.title, counter.count]).toEqual(['a', 1]);
  });

  it('drops the least recently used of more than 1,000 answers', async () => {
    const { db, counter } = await withPost();
    const posts = cached(db.posts);
    for (let id = 0; id < 1000; id++) await posts.findById(`${id}`);
    await posts.findById('0');
    await posts.findById('1000');
    counter.reset();
    await posts.findById('0');
    expect(counter.count).toBe(0);
    await posts.findById('1');
    expect(counter.count).toBe(1);
  });

  it('answers nothing once the database is closed', async () => {
    const { db } = await withPost();
    const posts = cached(db.posts);
    await posts.count();
    await db.close();
    await expect(posts.count()).rejects.toMatchObject({ code: 'closed' });
  });

  it('refuses what is no repository, and a time to live that is no duration', async () => {
    const { db } = await withPost();
    // @ts-expect-error A class is no repository.
    expect(() => cached(Posts)).toThrow(/takes a repository/);
    for (const ttl of [-1, Number.NaN, '5']) {
      // @ts-expect-error Text is no duration.
      expect(() => cached(db.posts, { ttl })).toThrow(/ttl in milliseconds/);
    }
  });
});
