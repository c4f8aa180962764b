import { expect, test } from '@playwright/test';
import pg from 'pg';
import { z } from 'zod';
import { defineEvent, defineSchema, model } from '../../src/index.js';
import { createSyncServer, type SyncServer } from '../../src/server/index.js';
import { postgresStore } from '../../src/server/stores/postgres.js';
import { insert } from '../server/operations.js';
import { startCluster } from './cluster.js';
import { startPgBouncer } from './start-pgbouncer.js';

const schema = defineSchema({
  version: 1,
  models: { notes: model('notes', { size: z.number() }) },
});
const Note = defineEvent<string>('note');

const cleanUps: (() => unknown)[] = [];
test.afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

async function startDatabase(poolSize: number) {
  const cluster = await startCluster(['fsync=off', 'extra_float_digits=0']);
  cleanUps.push(cluster.dispose);
  const pooler = await startPgBouncer(cluster.url, poolSize);
  cleanUps.push(pooler.stop);
  return { direct: cluster.url, pooled: pooler.url };
}

async function startNode(url: string) {
  const errors: unknown[] = [];
  const onError = (error: unknown) => errors.push(error);
  const server = await createSyncServer({
    schema,
    store: postgresStore(url),
    access: 'everyone',
    onError,
  });
  cleanUps.push(() => server.close());
  return { ...server, errors };
}

/** Opens a stream, and gives a function that returns all that it has carried. */
async function listen({ fetch }: Pick<SyncServer, 'fetch'>): Promise<() => string> {
  const { body } = await fetch(new Request('http://localhost/sync/stream?protocol=1'));
  let heard = '';
  const write = (text: string) => {
    heard += text;
  };
  void body!.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write }));
  await expect.poll(() => heard).toContain('wake');
  heard = '';
  return () => heard;
}

function push({ fetch }: Pick<SyncServer, 'fetch'>, id: string): Promise<Response> {
  const mutations = [
    { seq: 1, schemaVersion: 1, operations: [insert('notes', { id, size: 0.1 + 0.2 })] },
  ];
  const body = JSON.stringify({
    protocol: 1,
    schemaVersion: 1,
    clientId: crypto.randomUUID(),
    after: 0,
    ack: 0,
    mutations,
  });
  const headers = { 'content-type': 'application/json' };
  return fetch(new Request('http://localhost/sync/push', { method: 'POST', headers, body }));
}

test('no setting passes between a node and the other users of a backend', async () => {
  const { pooled } = await startDatabase(1);
  const { db } = await startNode(pooled);
  await db.notes.create({ size: 1 });
  const other = new pg.Client(pooled);
  await other.connect();
  cleanUps.push(() => other.end());
  const { rows } = await other.query(`SELECT current_setting('synchronous_commit') AS durable,
    current_setting('extra_float_digits') AS digits, (SELECT count(*) FROM pg_prepared_statements) AS prepared,
    (SELECT count(*) FROM pg_listening_channels()) AS listening`);
  expect(rows).toEqual([{ durable: 'on', digits: '0', prepared: '0', listening: '0' }]);
  await other.query('SET synchronous_commit = off; SET search_path = pg_catalog');
  expect(await db.raw`SELECT current_setting('synchronous_commit') AS durable FROM notes`).toEqual([
    { durable: 'on' },
  ]);
});

test('overlapping pushes apply, whichever backend each transaction gets', async () => {
  const node = await startNode((await startDatabase(3)).pooled);
  const replies = await Promise.all(Array.from({ length: 60 }, (_, at) => push(node, `n${at}`)));
  expect(replies.map(({ status }) => status)).toEqual(Array(60).fill(200));
  expect(await node.db.notes.pluck('size')).toEqual(Array(60).fill(0.1 + 0.2));
});

test('a statement that is only slow is not taken for a silent connection', async () => {
  const { db } = await startNode((await startDatabase(3)).pooled);
  expect(await db.raw`SELECT 1 AS done FROM pg_sleep(9)`).toEqual([{ done: 1 }]);
});

test('a node that cannot LISTEN says so, and hears pooled and direct nodes by polling', async () => {
  const { pooled, direct } = await startDatabase(3);
  const nodes = [await startNode(pooled), await startNode(pooled)];
  const heard = await listen(nodes[0]!);
  await push(nodes[1]!, 'pooled');
  await expect.poll(heard).toContain('wake');

  // A direct node wakes everyone once, when it learns that another polls.
  const before = heard();
  nodes.push(await startNode(direct));
  await expect.poll(heard).not.toBe(before);
  const streams = await Promise.all(nodes.map(listen));
  nodes.forEach((node, at) => {
    node.broadcast('all', Note, `first of ${at}`);
    node.broadcast('all', Note, `second of ${at}`);
  });
  for (const stream of streams) {
    for (const at of [0, 1, 2]) {
      const said = () => stream().match(new RegExp(`\\w+(?= of ${at})`, 'g'));
      await expect.poll(said).toEqual(['first', 'second']);
    }
  }
  const reported = [{ code: 'listen_unavailable' }];
  expect(nodes.map(({ errors }) => errors)).toMatchObject([reported, reported, []]);
});
