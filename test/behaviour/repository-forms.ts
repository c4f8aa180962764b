import {
  type Criterion,
  cached,
  defineSchema,
  ModelNotFoundError,
  model,
  repository,
} from 'holdfast';
import { z } from 'zod';
import { failure, ids, type Kit } from './kit.js';

class User extends model('users', {
  name: z.string(),
  role: z.enum(['admin', 'guest', 'owner']).nullable(),
  status: z.enum(['active', 'blocked']).default('active'),
}) {}

class Order extends model('orders', { status: z.enum(['new', 'paid', 'sent']) }) {}

const USERS = [
  { id: 'a', name: 'Ann', role: 'admin', created_at: new Date(3) },
  { id: 'b', name: 'Bob', role: 'admin', created_at: new Date(1) },
  { id: 'c', name: 'Cy', role: null, created_at: new Date(2) },
] as const;

const admins: Criterion<User> = (query) => query.where('role', 'admin');

/** Written before `db.users` had methods of these names. */
class OwnUsers extends repository(User) {
  readonly toggleStatus = 'a field';
  all(prefix: string) {
    return `${prefix} own`;
  }
  override countWhere(filter: { name: string }) {
    return super.countWhere(filter);
  }
}

export function repositoryForms({ on, expect }: Kit): void {
  const it = on(defineSchema({ version: 1, models: { users: User, orders: Order } }));

  it('takes a column and a value in place of a filter', async (db) => {
    const { users } = db;
    await users.createMany(USERS);
    const chunks: string[][] = [];
    await users.chunkWhere('role', 'admin', 1, (found) => chunks.push(ids(found)));
    expect([
      await users.countWhere('role', 'admin'),
      await users.countWhere('role', null),
      await users.existsWhere('role', 'guest'),
      await users.pluckWhere('name', 'role', 'admin'),
      ids(await users.findWhere('role', null)),
      chunks,
      await users.updateWhere('name', 'Bob', { role: 'guest' }),
      await users.deleteWhere('role', 'admin'),
      await users.pluck('role'),
    ]).toEqual([2, 1, false, ['Ann', 'Bob'], ['c'], [['a'], ['b']], 1, 1, ['guest', null]]);
  });

  it('refuses an operator or a missing value there, and changes nothing', async (db) => {
    await db.users.createMany(USERS);
    const wrong = [
      // @ts-expect-error An operator needs a query.
      () => db.users.deleteWhere('role', '!=', 'admin'),
      // @ts-expect-error The same.
      () => db.users.updateWhere('name', '!=', 'Ann', { name: 'x' }),
      // @ts-expect-error Undefined never widens a filter.
      () => db.users.deleteWhere('role', undefined),
      // @ts-expect-error One id is deleted at a time.
      () => db.users.delete('a', 'b'),
      // @ts-expect-error A column alone is no filter.
      () => db.users.deleteWhere('role'),
      // @ts-expect-error A filter takes no second argument.
      () => db.users.deleteWhere({ role: 'admin' }, { name: 'Ann' }),
    ];
    for (const call of wrong)
      expect((await failure(call)).name).toMatch(/^(Query|Validation)Error$/);
    expect(await db.users.pluck('name')).toEqual(['Ann', 'Bob', 'Cy']);
  });

  it('names the form that works, for an operator, columns or a second id', async (db) => {
    await db.users.createMany(USERS);
    const wrong = [
      // @ts-expect-error An operator needs a query.
      [() => db.users.updateWhere('role', '!=', 'admin', { name: 'x' }), 'query().where()'],
      // @ts-expect-error Columns need a query.
      [() => db.users.find('a', ['name']), 'select('],
      // @ts-expect-error The same.
      [() => db.users.findMany(['a'], ['name']), 'select('],
      // @ts-expect-error Ids go in a list.
      [() => db.users.findOrFail('a', 'x'), 'in a list'],
    ] as const;
    for (const [call, advice] of wrong) expect((await failure(call)).message).toContain(advice);
    const own = db.make(OwnUsers);
    expect(ids(await Promise.all(['b', 'a'].map(own.findOrFail, own)))).toEqual(['b', 'a']);
  });

  it('finds all, those that match, several by id, and one or else a new one', async (db) => {
    await db.users.createMany(USERS);
    const lists = [
      db.users.all(),
      db.users.findWhere({ role: 'admin' }),
      db.users.find(['c', 'x', 'a']),
      db.users.latest(Infinity),
      db.users.oldest(Infinity),
    ];
    expect((await Promise.all(lists)).map((list) => ids(list).join(''))).toEqual([
      'abc',
      'ab',
      'ca',
      'acb',
      'bca',
    ]);
    expect(await failure(() => db.users.findOrFail(['a', 'x']))).toBeInstanceOf(ModelNotFoundError);
    const made = await db.users.firstOrNew({ name: 'Di' }, { role: 'guest' });
    expect([
      (await db.users.firstOrNew({ name: 'Bob' })).id,
      made.role,
      await db.users.count(),
    ]).toEqual(['b', 'guest', 3]);
  });

  it('narrows a copy by criteria, and leaves the repository alone', async (db) => {
    await db.users.createMany(USERS);
    const narrowed = db.users.withCriteria(admins);
    const ann = narrowed.withCriteria({ apply: (query) => query.where('name', '!=', 'Bob') });
    expect([ids(await ann.all()), await cached(narrowed).count(), await db.users.count()]).toEqual([
      ['a'],
      2,
      3,
    ]);
    expect([await narrowed.delete('c'), await narrowed.find('c')]).toEqual([false, null]);
    expect((await failure(() => db.users.pushCriteria(admins))).message).toContain(
      'withCriteria()',
    );
  });

  it('switches a status that has two values, and sets one that has more', async (db) => {
    await db.users.createMany(USERS);
    await db.orders.create({ id: 'o', status: 'new' });
    const statuses = [];
    for (const status of [undefined, 'blocked', undefined] as const) {
      statuses.push((await db.users.toggleStatus('a', status)).status);
    }
    expect(statuses).toEqual(['blocked', 'blocked', 'active']);
    expect((await db.orders.toggleStatus('o', 'sent')).status).toBe('sent');
    expect((await failure(() => db.orders.toggleStatus('o'))).message).toContain('Pass the status');
  });

  it("lets a subclass's own members win", async (db) => {
    await db.users.createMany(USERS);
    const own = db.make(OwnUsers);
    expect([own.all('my'), own.toggleStatus, await own.countWhere({ name: 'Ann' })]).toEqual([
      'my own',
      'a field',
      1,
    ]);
  });
}
