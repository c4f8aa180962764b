import fc from 'fast-check';
import { cached, type Handle } from 'holdfast';
import { expect, it } from 'vitest';
import { createTestDatabase } from '../../src/tools/testing/create-test-database.js';
import { type Models, schema } from './live-schema.js';
import { reads, seed } from './reads.js';
import { type Query, settled } from './watching.js';

type On = Handle<Models>;
type Posts = ReturnType<On['posts']['query']>;

/** A function that prints as what it does, so that a failure can be read. */
function named<Args extends unknown[], Result>(
  args: { [At in keyof Args]: fc.Arbitrary<Args[At]> },
  make: (...args: Args) => Result & object,
): fc.Arbitrary<Result> {
  return fc.tuple<Args>(...args).map((values) =>
    Object.assign(make(...(values as Args)), {
      [fc.toStringMethod]: () => `(${make})(...${fc.stringify(values)})`,
    }),
  );
}

// Few values, so that writes and filters meet often.
const id = fc.constantFrom('a', 'b', 'c', 'd', 'e');
const team = fc.constantFrom('t', 'u', null);
const title = fc.constantFrom(
  'apple',
  'Banana',
  'ban ban',
  '\u{1F600}',
  '\uFFFD',
  'x'.repeat(3000),
);
const rank = fc.integer({ min: 0, max: 4 });
const price = fc.constantFrom('-2.00', '1.50', '9.00', '10.00');
const state = fc.constantFrom('draft' as const, 'live' as const);
const topic = fc.constantFrom('news', 'tips');
const text = fc.constantFrom('yes', 'no');
const operator = fc.constantFrom(...(['=', '!=', '<', '<=', '>', '>='] as const));
const meta = fc.subarray(['hot']).map((flags) => ({ flags }));
const values = fc.record(
  { team_id: team, title, rank, price: fc.option(price), state, meta },
  { requiredKeys: [] },
);

type Filter = (query: Posts) => Posts;
const { filter } = fc.letrec<{ filter: Filter }>((tie) => ({
  filter: fc.oneof(
    { maxDepth: 3 },
    named(
      [team],
      (value): Filter =>
        (q) =>
          q.where('team_id', value),
    ),
    named(
      [fc.array(id, { maxLength: 3 })],
      (ids): Filter =>
        (q) =>
          q.whereIn('id', ids),
    ),
    named(
      [fc.subarray(['t', 'u'])],
      (ids): Filter =>
        (q) =>
          q.whereNotIn('team_id', ids),
    ),
    named(
      [operator, rank],
      (op, value): Filter =>
        (q) =>
          q.where('rank', op, value),
    ),
    named(
      [operator, title],
      (op, value): Filter =>
        (q) =>
          q.where('title', op, value),
    ),
    named(
      [operator, price],
      (op, value): Filter =>
        (q) =>
          q.where('price', op, value),
    ),
    named(
      [state],
      (value): Filter =>
        (q) =>
          q.where('state', value),
    ),
    named([], (): Filter => (q) => q.whereContains('title', 'ban')),
    named(
      [text],
      (value): Filter =>
        (q) =>
          q.whereHas('replies', (r) => r.where('text', value)),
    ),
    named(
      [topic],
      (value): Filter =>
        (q) =>
          q.whereHas('topics', (t) => t.where('id', value)),
    ),
    named(
      [tie('filter')],
      (inner): Filter =>
        (q) =>
          q.whereNot(inner),
    ),
    named(
      [tie('filter'), tie('filter')],
      (a, b): Filter =>
        (q) =>
          q.where(a).where(b),
    ),
    named(
      [tie('filter'), tie('filter')],
      (a, b): Filter =>
        (q) =>
          q.where(a).orWhere(b),
    ),
  ),
}));

const ending = fc.constantFrom<(query: Posts) => unknown>(
  (q) => q.get(),
  (q) => q.count(),
  (q) => q.exists(),
  (q) => q.sum('rank'),
  (q) => q.pluck('title'),
  (q) => q.withTrashed().orderBy('rank').offset(1).limit(2).get(),
  (q) => q.orderByDesc('price').paginate(1, 2),
  (q) => q.with('team', 'topics', 'replies').get(),
  (q) => q.withCount('replies').orderBy('replies_count').limit(2).get(),
  (q) => q.select('state').distinct().get(),
  (q) => q.search('ban').pluck('id'),
);
const query = named(
  [filter, ending, fc.boolean()],
  (where, end, cache): Query =>
    (db) =>
      end(where((cache && db.$user ? cached(db) : db).posts.query())),
);

const one = fc.oneof<fc.Arbitrary<Query>[]>(
  named(
    [id, values],
    (id, set): Query =>
      (db) =>
        db.posts.create({ id, title: 'new', ...set }),
  ),
  named(
    [id, values],
    (id, set): Query =>
      (db) =>
        db.posts.update(id, set),
  ),
  named(
    [filter, values],
    (where, set): Query =>
      (db) =>
        where(db.posts.query()).update(set),
  ),
  named(
    [filter],
    (where): Query =>
      (db) =>
        where(db.posts.query()).increment('rank'),
  ),
  named(
    [id],
    (id): Query =>
      (db) =>
        db.posts.delete(id),
  ),
  named([], (): Query => (db) => db.posts.query().onlyTrashed().restore()),
  named(
    [id],
    (id): Query =>
      (db) =>
        db.raw`delete from posts where id = ${id}`,
  ),
  named(
    [title],
    (name): Query =>
      (db) =>
        db.teams.update('t', { name }),
  ),
  named([], (): Query => (db) => db.teams.delete('u')),
  named(
    [id, text],
    (post_id, text): Query =>
      (db) =>
        db.replies.create({ post_id, text }),
  ),
  named(
    [id, text],
    (post_id, text): Query =>
      (db) =>
        db.replies.updateWhere({ text }, { post_id }),
  ),
  named(
    [topic, topic],
    (id, text): Query =>
      (db) =>
        db.topics.update(id, { text }),
  ),
  named(
    [id, topic],
    (id, topic): Query =>
      async (db) =>
        (await db.posts.findByIdOrFail(id)).topics().toggle([topic]),
  ),
  named(
    [id],
    (subject_id): Query =>
      (db) =>
        db.notes.update('n', { subject_id }),
  ),
);

/** A write may name a row that is missing or taken, and must then change nothing. */
async function attempt(db: On, write: Query): Promise<void> {
  try {
    await write(db);
  } catch (error) {
    if (!/not_found|unique_violation|rolled_back/.test((error as { code: string }).code))
      throw error;
  }
}

const write = fc.oneof(
  { weight: 4, arbitrary: one },
  named(
    [fc.array(one, { maxLength: 4 }), fc.boolean()],
    (writes, commit): Query =>
      (db) =>
        db.transaction(async (tx) => {
          for (const next of writes) await attempt(tx, next);
          if (!commit) throw Object.assign(new Error(), { code: 'rolled_back' });
        }),
  ),
);

/** Models as data, with their relations and pivots, and errors as their code. */
async function outcome(db: On, read: Query): Promise<unknown> {
  try {
    return JSON.stringify(await read(db));
  } catch (error) {
    return (error as { code: string }).code;
  }
}

it('after any series of writes, each live result equals a fresh query', async () => {
  const property = fc.asyncProperty(
    fc.array(query, { minLength: 8, maxLength: 8 }),
    fc.subarray(Object.values<Query>(reads), { minLength: 4, maxLength: 4 }),
    fc.array(fc.array(write, { minLength: 1, maxLength: 2 }), { minLength: 10, maxLength: 10 }),
    async (generated, fixed, steps) => {
      const db = await createTestDatabase({ schema });
      try {
        await seed(db);
        // Only a handle with a user reads through the cache, which keeps the fresh reads fresh.
        const watching = db.$as({ id: 'watcher' });
        const queries = [...generated, ...fixed];
        const shown: unknown[] = [];
        queries.forEach((read, at) => {
          watching.watch(
            read,
            (data) => (shown[at] = JSON.stringify(data)),
            (error) => (shown[at] = (error as { code: string }).code),
          );
        });
        for (const writes of steps) {
          await Promise.all(writes.map((next) => attempt(db, next)));
          await settled(db);
          const fresh = await Promise.all(queries.map((read) => outcome(db, read)));
          expect(shown).toEqual(fresh);
          expect(fresh).not.toContain('invalid_query');
        }
      } finally {
        await db.close();
      }
    },
  );
  const { LIVE_SEED = 7, LIVE_RUNS = 40 } = process.env;
  await fc.assert(property, { seed: Number(LIVE_SEED), numRuns: Number(LIVE_RUNS) });
}, 600_000);
