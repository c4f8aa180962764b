import { createTestDatabase } from 'holdfast/testing';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished } from 'vitest';
import { type Program, startProgram } from '../support/start-program.js';
import { create, schema, vote, wireTo } from './board.js';
import { startCluster } from './cluster.js';
import { createNamespace, type Namespace } from './namespace.js';
import { untilWaiting } from './nodes.js';

function startNode(url: string): Promise<Program> {
  const args = ['--import', 'tsx', 'test/postgres/board-process.ts'];
  return startProgram(args, { env: { BOARD_DATABASE: url } });
}

const applied = (clientId: string) => ({ clientId, lastSeq: 1, outcomes: [] });

describe('two server processes on one PostgreSQL', () => {
  let database: Namespace;
  let nodes: Program[];
  const [one, two] = [0, 1].map((at) => () => wireTo(nodes[at]!.url)) as [Wire, Wire];
  type Wire = () => ReturnType<typeof wireTo>;

  beforeAll(async () => {
    database = await createNamespace(inject('postgresUrl'));
    nodes = await Promise.all([startNode(database.url), startNode(database.url)]);
    await database.rows(`CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN PERFORM pg_advisory_xact_lock_shared(TG_RELID::bigint); RETURN NULL; END $$`);
  });

  afterAll(async () => {
    await Promise.all(nodes.map((node) => node.stop('SIGKILL')));
    await database.drop();
  });

  /** Stalls whoever writes this card, at the write or inside the commit, until the result is called. */
  async function stall(id: string, at: 'write' | 'commit') {
    const lock = (verb: string) =>
      database.rows(`SELECT pg_advisory_${verb}('cards'::regclass::bigint)`);
    await database.rows(`CREATE CONSTRAINT TRIGGER "${id}" AFTER INSERT OR UPDATE ON cards
      INITIALLY ${at === 'commit' ? 'DEFERRED' : 'IMMEDIATE'}
      FOR EACH ROW WHEN (new.id = '${id}') EXECUTE FUNCTION stall()`);
    await lock('lock');
    return () => lock('unlock');
  }

  it('do not let a pull skip a transaction that started first and commits last', async () => {
    const start = await two().pull();
    const release = await stall('slow', 'write');
    const slow = one().push('slow', create('slow', 'left'));
    await untilWaiting(database);
    await two().push('quick', create('quick', 'left'));
    const first = await two().pull(start.cursor);
    expect(first.votes).toEqual({ quick: 0 });
    await release();
    await slow;
    expect((await two().pull(first.cursor)).votes).toEqual({ slow: 0 });
  });

  it('hold up only its own channel while a commit stalls, and skip nothing', async () => {
    const start = await two().pull();
    const release = await stall('stuck', 'commit');
    const stuck = one().push('stuck', create('stuck', 'left'));
    await untilWaiting(database);
    const behind = two().push('behind', create('behind', 'left'));
    await untilWaiting(database, 2);
    expect(await one().push('aside1', create('aside1', 'right'))).toEqual(applied('aside1'));
    expect(await two().push('aside2', create('aside2', 'right'))).toEqual(applied('aside2'));
    const first = await two().pull(start.cursor);
    expect(first.votes).toEqual({ aside1: 0, aside2: 0 });
    await release();
    await Promise.all([stuck, behind]);
    expect((await one().pull(first.cursor)).votes).toEqual({ stuck: 0, behind: 0 });
  });

  it('apply a mutation once when both have it at the same time', async () => {
    await one().push('maker', create('twice', 'left'));
    const release = await stall('twice', 'write');
    const replies = [one, two].map((node) => node().push('twice', vote('twice')));
    await untilWaiting(database, 2);
    await release();
    expect(await Promise.all(replies)).toEqual([applied('twice'), applied('twice')]);
    expect((await one().pull()).votes).toMatchObject({ twice: 1 });
  });

  it("wake a client of one node for the other's push", async () => {
    const stop = new AbortController();
    onTestFinished(() => stop.abort());
    const response = await fetch(`${nodes[1]!.url}/sync/stream?protocol=1`, {
      signal: stop.signal,
    });
    const events = response.body!.pipeThrough(new TextDecoderStream()).getReader();
    expect((await events.read()).value).toContain('"wake"');
    await one().push('waker', create('waker', 'right'));
    expect((await events.read()).value).toContain('"wake"');
  });

  it.each(['write', 'commit'] as const)(
    'lose and repeat nothing when one is killed during the %s of a push',
    async (at) => {
      const id = `killed-${at}`;
      await two().push(`${id}-maker`, create(id, 'left'));
      const start = await two().pull();
      const release = await stall(id, at);
      const send = (node: Wire) => node().push(id, vote(id), create(`${id}-new`, 'right'));
      const lost = send(one).catch(() => 'no reply');
      await untilWaiting(database);
      await nodes[0]!.stop('SIGKILL');
      expect(await lost).toBe('no reply');
      await release();
      expect(await send(two)).toEqual(applied(id));
      expect((await two().pull(start.cursor)).votes).toEqual({ [id]: 1, [`${id}-new`]: 0 });
      if (at === 'write') nodes[0] = await startNode(database.url);
    },
  );
});

it('loses and repeats nothing when PostgreSQL restarts or crashes under two busy nodes', async () => {
  const cluster = await startCluster();
  onTestFinished(() => cluster.dispose());
  const nodes = await Promise.all([startNode(cluster.url), startNode(cluster.url)]);
  onTestFinished(async () => void (await Promise.all(nodes.map((node) => node.stop('SIGKILL')))));
  const devices = await Promise.all(
    nodes.map(({ url }) =>
      createTestDatabase({ schema, sync: { url: `${url}/sync`, auto: false } }),
    ),
  );
  onTestFinished(async () => void (await Promise.all(devices.map((db) => db.close()))));
  await wireTo(nodes[0]!.url).push('maker', create('card', 'left'));
  for (const db of devices) await db.sync.now();

  const count = { votes: 0, synced: 0, failed: 0 };
  let voting = true;
  const voters = devices.map(async (db) => {
    while (voting) {
      await db.cards.query().increment('votes');
      count.votes++;
      await db.sync.now().then(
        () => count.synced++,
        () => count.failed++,
      );
    }
  });
  const untilMore = (what: 'synced' | 'failed') =>
    expect.poll(() => count[what], { interval: 10 }).toBeGreaterThan(count[what] + 3);

  await untilMore('synced');
  await cluster.stop();
  await untilMore('failed');
  await cluster.start();
  await untilMore('synced');
  // When one of its processes dies, PostgreSQL ends them all and recovers from its log.
  const victim = new pg.Client(cluster.url).on('error', () => {});
  await victim.connect();
  const crashed = untilMore('failed');
  process.kill((await victim.query('SELECT pg_backend_pid() AS pid')).rows[0].pid, 'SIGKILL');
  await crashed;
  await untilMore('synced');
  voting = false;
  await Promise.all(voters);

  for (const db of [...devices, ...devices]) await db.sync.now();
  for (const db of devices) {
    expect(await db.cards.pluck('votes')).toEqual([count.votes]);
    expect(await db.sync.rejected()).toEqual([]);
  }
});
