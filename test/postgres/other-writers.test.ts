import { describe, expect, it } from 'vitest';
import { freshDatabase } from './fresh-database.js';
import { cutConnections, openNode } from './nodes.js';

describe("another tool's writes", () => {
  it('are collected once, by whichever node asks first', async () => {
    const { url, rows } = await freshDatabase();
    const nodes = [await openNode(url), await openNode(url)];
    const collected = async (sql: string) => {
      await rows(sql);
      await Promise.all([...nodes, ...nodes].map(({ store }) => store.collect()));
      const recorded = nodes.flatMap(({ recorded }) => recorded.splice(0));
      return recorded.map(([[change], foreign]) => [
        change?.ids?.toSorted().join(),
        change?.fields.join(),
        foreign,
      ]);
    };
    expect(await collected("INSERT INTO notes (id) VALUES ('a'), ('b')")).toEqual([
      ['a,b', 'id,title,votes', true],
    ]);
    expect(await collected("UPDATE notes SET votes = 1 WHERE id = 'b'")).toEqual([
      ['b', 'votes', true],
    ]);
    expect(await collected("UPDATE notes SET id = 'c' WHERE id = 'a'")).toEqual([
      ['a,c', 'id', true],
    ]);
    expect(await collected('BEGIN; DELETE FROM notes; ROLLBACK')).toEqual([]);
    expect(await collected('TRUNCATE notes')).toEqual([['b,c', 'id,title,votes', true]]);
  });

  it('are collected without waiting for a locked row, which follows when it is free', async () => {
    const { url, rows } = await freshDatabase();
    const { store, recorded } = await openNode(url);
    await rows("INSERT INTO notes (id) VALUES ('a'), ('b')");
    await rows("BEGIN; SELECT FROM notes WHERE id = 'a' FOR UPDATE");
    await store.collect();
    await rows('COMMIT');
    await store.collect();
    expect(recorded.map(([[change]]) => change?.ids)).toEqual([['b'], ['a']]);
  });

  it('are collected again if a deleted row comes back meanwhile', async () => {
    const { url, rows } = await freshDatabase();
    const committed: number[] = [];
    const { store } = await openNode(url, {
      async beforeCommit(session) {
        const found = await session.fetchRows('notes', 'id', ['a']);
        await rows("INSERT INTO notes (id) VALUES ('a') ON CONFLICT DO NOTHING");
        return () => void committed.push(found.length);
      },
    });
    await rows("INSERT INTO notes (id) VALUES ('a'); DELETE FROM notes");
    await store.collect();
    expect(committed).toEqual([1]);
  });

  it('are collected in full when the log is longer than a page', async () => {
    const { url, rows } = await freshDatabase();
    const { store, recorded } = await openNode(url);
    await rows(
      'DO $$ BEGIN FOR n IN 1..1001 LOOP INSERT INTO notes (id) VALUES (n); END LOOP; END $$',
    );
    await store.collect();
    expect(recorded.map(([[change]]) => change?.ids?.length)).toEqual([1000, 1]);
  });
});

describe('two nodes', () => {
  it("hear each other's commits and messages of any length in order, and not their own", async () => {
    const { url } = await freshDatabase();
    const [one, other, stranger] = [
      await openNode(url),
      await openNode(url),
      await openNode((await freshDatabase()).url),
    ];
    await one.insert('notes', { id: 'a' });
    const sent = ['same', 'same', '', '😀"\\\0'.repeat(9000), 'x'.repeat(30_000)];
    for (const message of sent) one.store.publish(message);
    await expect.poll(() => other.messages.length).toBe(sent.length);
    expect(other.messages).toEqual(sent);
    expect(other.commits).toMatchObject([
      { origin: 'server', tables: [{ table: 'notes', ids: ['a'] }] },
    ]);
    expect(one.commits).toMatchObject([{ origin: 'local' }]);
    expect([one.messages, stranger.messages]).toEqual([[], []]);
  });

  it('are told that they may have missed messages when LISTEN drops, and then hear again', async () => {
    const database = await freshDatabase();
    const [one, other] = [await openNode(database.url), await openNode(database.url)];
    expect(await cutConnections(database, '%LISTEN%')).toBe(2);
    await expect.poll(() => [one.messages[0], other.messages[0]]).toEqual([null, null]);
    expect(other.commits[0]).toMatchObject({ tables: [{ table: 'notes', ids: null }] });
    one.store.publish('back');
    await expect.poll(() => other.messages.at(-1)).toBe('back');
  });

  it('tell the others when a message could not be sent', async () => {
    const database = await freshDatabase();
    const other = await openNode(database.url);
    const name = `${database.name}_sender`;
    const one = await openNode(
      database.url.replace(/application_name=\w+/, `application_name=${name}`),
      {
        report: () => one.store.publish('lost'),
      },
    );
    await cutConnections({ ...database, name }, '%LISTEN%');
    await expect.poll(() => other.messages).toEqual([null]);
  });
});
