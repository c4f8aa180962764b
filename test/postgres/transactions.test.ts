import pg from 'pg';
import { expect, it, onTestFinished } from 'vitest';
import type { Session } from '../../src/data/connection.js';
import { field, shortcuts } from '../sql/connections.js';
import { freshDatabase } from './fresh-database.js';
import { latch } from './latch.js';
import { cutConnections, openNode, untilWaiting } from './nodes.js';

const vote = (session: Session, id: string) =>
  shortcuts(session).raw`update notes set votes = votes + 1 where id = ${id}`;

async function seeded(options?: Parameters<typeof openNode>[1]) {
  const database = await freshDatabase();
  const node = await openNode(database.url, options);
  await node.insert('notes', { id: 'a', votes: 0 }, { id: 'b', votes: 0 });
  node.recorded.length = 0;
  return { database, ...node };
}

it('records only the changes that stay, with the columns that changed', async () => {
  const { store, recorded } = await seeded();
  await store.transaction(async (tx) => {
    const { insert, update } = shortcuts(tx);
    await update('notes', 'a', { votes: 0, title: 'new' });
    await update('notes', 'b', { votes: 0 });
    await expect(insert('notes', { id: 'c' }, { id: 'a' })).rejects.toThrow('same id');
    const undone = tx.transaction(async (inner) => {
      await inner.transaction((deeper) => shortcuts(deeper).insert('notes', { id: 'd' }));
      await inner.execute('SELECT 1 / 0');
    });
    await expect(undone).rejects.toThrow('division by zero');
  });
  expect(recorded).toEqual([
    [[{ table: 'notes', ids: ['a'], fields: ['title'], rows: null }], false],
  ]);
});

it('rolls back when the last step fails, and refuses calls after the end', async () => {
  const { url } = await freshDatabase();
  const { store, ids } = await openNode(url, {
    beforeCommit: () => Promise.reject(new Error('no')),
  });
  let leaked!: Session;
  const failing = store.transaction(async (tx) => {
    leaked = tx;
    void shortcuts(tx).insert('notes', { id: 'a' });
  });
  await expect(failing).rejects.toThrow('no');
  await expect(leaked.select({ table: 'notes' })).rejects.toMatchObject({
    code: 'transaction_ended',
  });
  expect(await ids('notes')).toEqual([]);
});

it('shows a read-only transaction one state', async () => {
  const { store, remove } = await seeded();
  const count = { table: 'notes', reduce: 'count' } as const;
  const seen = await store.transaction(
    async (tx) => [await tx.select(count), await remove('notes', 'a'), await tx.select(count)],
    { readOnly: true },
  );
  expect(seen).toEqual([[[2]], { count: 1 }, [[2]]]);
});

it('keeps transactions that name one lock apart, and lets others pass', async () => {
  const { store, database } = await seeded();
  const [held, release] = [latch(), latch()];
  const order: string[] = [];
  const first = store.transaction(
    async () => {
      held.open();
      await release.opened;
      order.push('first');
    },
    { lock: 'x' },
  );
  await held.opened;
  const second = store.transaction((tx) =>
    tx.transaction(async () => order.push('second'), { lock: 'x' }),
  );
  await untilWaiting(database);
  await store.transaction(async () => order.push('other'), { lock: 'y' });
  release.open();
  await Promise.all([first, second]);
  expect(order).toEqual(['other', 'first', 'second']);
});

it('passes over a locked row when asked to', async () => {
  const { store } = await seeded();
  const orderBy = [{ by: field('id'), descending: false }];
  const claim = (tx: Session) =>
    tx.select({ table: 'notes', select: [field('id')], orderBy, limit: 1, lock: 'skip-locked' });
  const claims = await store.transaction(async (tx) => [
    await claim(tx),
    await store.transaction(claim),
  ]);
  expect(claims).toEqual([[['a']], [['b']]]);
});

it('reports a deadlock as a write conflict to one of two transactions', async () => {
  const { store, rows } = await seeded();
  const [one, other] = [latch(), latch()];
  const cross = (mine: typeof one, theirs: typeof one, [first = '', second = '']: string) =>
    store
      .transaction(async (tx) => {
        await vote(tx, first);
        mine.open();
        await theirs.opened;
        await vote(tx, second);
        return 'committed';
      })
      .catch((error) => error.code);
  const ends = await Promise.all([cross(one, other, 'ab'), cross(other, one, 'ba')]);
  expect(ends.sort()).toEqual(['committed', 'write_conflict']);
  expect(await rows('notes')).toEqual([
    ['a', null, 1],
    ['b', null, 1],
  ]);
});

it('runs a lone write again after a serialization failure', async () => {
  const { database, store, rows } = await seeded();
  await database.rows(`CREATE SEQUENCE tries;
    CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF nextval('tries') < 3 THEN RAISE serialization_failure; END IF; RETURN NULL; END $$;
    CREATE CONSTRAINT TRIGGER fail AFTER UPDATE ON notes INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION fail()`);
  await vote(store, 'a');
  expect(await database.rows('SELECT last_value FROM tries')).toEqual([{ last_value: '3' }]);
  expect((await rows('notes'))[0]).toEqual(['a', null, 1]);
});

it('rolls back a transaction that awaits a call which its own lock blocks', async () => {
  const { store, rows } = await seeded({ idleTimeout: 30 });
  let blocked!: Promise<unknown>;
  const stuck = store.transaction(async (tx) => {
    await shortcuts(tx).update('notes', 'a', { title: 'lost' });
    blocked = vote(store, 'a');
    await blocked;
  });
  await expect(stuck).rejects.toMatchObject({ code: 'transaction_idle' });
  await blocked;
  expect((await rows('notes'))[0]).toEqual(['a', null, 1]);
});

it('lets an idle transaction that blocks nobody go on', async () => {
  const { store, database, ids } = await seeded({ idleTimeout: 10 });
  const looks = async () =>
    (
      await database.rows(
        "SELECT query_start FROM pg_stat_activity WHERE application_name = $1 AND state = 'idle in transaction'",
        database.name,
      )
    )[0];
  await store.transaction(async (tx) => {
    await shortcuts(tx).remove('notes', 'a');
    for (let round = 0; round < 2; round++) await expect.poll(looks).not.toEqual(await looks());
  });
  expect(await ids('notes')).toEqual(['b']);
});

it("rolls back a transaction that awaits the pool's last connection, which it holds", async () => {
  const pool = new pg.Pool({ connectionString: (await freshDatabase()).url, max: 1 });
  onTestFinished(() => pool.end());
  const { store, ids } = await openNode(pool, { idleTimeout: 30 });
  await expect(store.transaction(() => ids('notes'))).rejects.toMatchObject({
    code: 'transaction_idle',
  });
});

it('fails with a StorageError when its connection is cut, and goes on with another', async () => {
  const { store, database, ids } = await seeded();
  const cut = store.transaction(async (tx) => {
    await shortcuts(tx).remove('notes', 'a');
    await cutConnections(database, '%');
    await shortcuts(tx)
      .remove('notes', 'b')
      .catch(() => {});
  });
  await expect(cut).rejects.toMatchObject({ name: 'StorageError', code: 'storage_io' });
  await expect.poll(() => ids('notes')).toEqual(['a', 'b']);
});

it('closes with transactions open or blocked, and leaves no connection behind', async () => {
  const { store, database, ids } = await seeded({ idleTimeout: 100 });
  await database.rows("BEGIN; UPDATE notes SET votes = 5 WHERE id = 'a'");
  const calls = [vote(store, 'a'), store.transaction(() => latch().opened)].map((call) =>
    call.catch((error) => error.code),
  );
  await untilWaiting(database);
  await store.close();
  expect(await Promise.all(calls)).toEqual(['closed', 'closed']);
  await expect(ids('notes')).rejects.toMatchObject({ code: 'closed' });
  await database.rows('COMMIT');
  const open = () =>
    database.rows('SELECT 1 FROM pg_stat_activity WHERE application_name = $1', database.name);
  await expect.poll(open).toHaveLength(1);
  expect(await database.rows("SELECT votes FROM notes WHERE id = 'a'")).toEqual([{ votes: '5' }]);
});
