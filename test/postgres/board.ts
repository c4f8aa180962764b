import { defineEvent, defineSchema, model } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { postgresStore } from 'holdfast/server/postgres';
import { z } from 'zod';
import type { ClientReport, Operation, PullResponse } from '../../src/sync/protocol/wire.js';

export class Card extends model(
  'cards',
  { lane: z.string(), votes: z.int().default(0) },
  { timestamps: false },
) {}

export const schema = defineSchema({ version: 1, models: { cards: Card } });

export const Bell = defineEvent<string>('bell');

/** A server on which each lane is a channel, and one user reads and writes them all. */
export async function openBoard(url: string, onMetric?: (metric: { name: string }) => void) {
  const server = await createSyncServer({
    schema,
    store: postgresStore(url),
    access: {
      authenticate: () => ({ id: 'ann' }),
      channelsFor: () => ['left', 'right'],
      channelOf: { cards: (card) => card.lane },
    },
    limits: { requestsPerMinute: Number.POSITIVE_INFINITY },
    onMetric,
    onError() {},
  });
  server.db.policy(Card, { create: () => true, update: () => true });
  return server;
}

export function create(id: string, lane: string): Operation {
  return {
    type: 'insert',
    table: 'cards',
    columns: ['id', 'lane', 'votes'],
    rows: [[id, lane, 0]],
  };
}

export function vote(id: string): Operation {
  return {
    type: 'update',
    table: 'cards',
    columns: ['votes'],
    rows: [[id, [0], [1]]],
    by: { votes: 1 },
  };
}

/** Speaks the protocol to one node, so that a test decides what is sent where and when. */
export function wireTo(url: string, send: (request: Request) => Promise<Response> = fetch) {
  async function post<T>(route: string, body: object): Promise<T> {
    const response = await send(
      new Request(`${url}/sync/${route}`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ protocol: 1, schemaVersion: 1, ...body }),
      }),
    );
    if (!response.ok) throw new Error(`${response.status} ${await response.text()}`);
    return response.json();
  }
  return {
    /** Sends a client's first mutation. */
    push: (clientId: string, ...operations: Operation[]) =>
      post<ClientReport>('push', {
        clientId,
        after: 0,
        ack: 0,
        mutations: [{ seq: 1, schemaVersion: 1, operations }],
      }),
    async pull(cursor: string | null = null) {
      const page = await post<PullResponse>('pull', { cursor, clients: [] });
      const rows = page.rows.flatMap(({ rows }) => rows);
      return {
        cursor: page.cursor,
        votes: Object.fromEntries(rows.map(([id, , votes]) => [id, votes])),
      };
    },
  };
}
