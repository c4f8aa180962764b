import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import type { Row } from '../../src/data/schema-data.js';
import type { ClientReport, Operation, PullResponse } from '../../src/sync/protocol/wire.js';
import { fieldsOf, taskRow } from '../page/rows.js';

export const COLUMNS = [
  'id',
  'project_id',
  'title',
  'status',
  'amount',
  'position',
  'created_at',
  'updated_at',
];
const MADE_AT = Date.UTC(2025, 0, 1);

const agent = new Agent({ keepAlive: true });

export function taskCells(index: number, project: string): Row {
  return [...(fieldsOf({ ...taskRow(index), project_id: project }) as Row), MADE_AT, MADE_AT];
}

export function insertTasks(rows: readonly Row[]): Operation {
  return { type: 'insert', table: 'tasks', columns: COLUMNS, rows };
}

export function addOne(ids: readonly string[]): Operation {
  const rows = ids.map((id) => [id, [0], [1]] as const);
  return { type: 'update', table: 'tasks', columns: ['amount'], rows, by: { amount: 1 } };
}

/** Speaks the protocol with no database of its own, so that one process can be a thousand clients. */
export class WireClient {
  readonly project: string;
  readonly #nodes: readonly string[];
  readonly #id = randomUUID();
  #cursor: string | null = null;
  #seq = 0;
  #requests = 0;

  /** Requests go to the nodes in turn. */
  constructor(project: string, nodes: readonly string[]) {
    this.project = project;
    this.#nodes = nodes;
  }

  /** Makes the request now, and returns what sends it, so that only the sending need be timed. */
  preparePush(mutations: readonly (readonly Operation[])[]): () => Promise<void> {
    const after = this.#seq;
    const body = this.#body({
      clientId: this.#id,
      after,
      ack: after,
      mutations: mutations.map((operations) => ({
        seq: ++this.#seq,
        schemaVersion: 1,
        operations,
      })),
    });
    return async () => {
      const { lastSeq, outcomes } = await this.#post<ClientReport>('push', body);
      assert.deepEqual({ lastSeq, outcomes }, { lastSeq: after + mutations.length, outcomes: [] });
    };
  }

  push(...operations: Operation[]): Promise<void> {
    return this.preparePush([operations])();
  }

  /** Pulls until it has caught up, and hands each row to `take`. */
  async pull(take: (row: Row) => void): Promise<void> {
    for (let more = true; more; ) {
      const body = this.#body({ cursor: this.#cursor, clients: [{ clientId: this.#id, ack: 0 }] });
      const page = await this.#post<PullResponse>('pull', body);
      for (const { rows } of page.rows) rows.forEach(take);
      ({ cursor: this.#cursor, more } = page);
    }
  }

  /** Opens the wake-up stream on a node, and resolves to a function that closes it. */
  listen(node: string, wake: () => void, fail: (error: Error) => void): Promise<() => void> {
    return new Promise((resolve, reject) => {
      const headers = { authorization: this.project };
      const stream = request(
        `${node}/sync/stream?protocol=1`,
        { headers, agent: false },
        (response) => {
          if (response.statusCode !== 200)
            reject(new Error(`A stream got ${response.statusCode}.`));
          const ended = () => fail(new Error('A stream has ended.'));
          response.on('data', (chunk) => chunk.includes('wake') && wake()).on('close', ended);
          resolve(() => void response.off('close', ended).destroy());
        },
      );
      stream.on('error', reject).end();
    });
  }

  #body(fields: object): string {
    return JSON.stringify({ protocol: 1, schemaVersion: 1, ...fields });
  }

  #post<T>(route: string, body: string): Promise<T> {
    const url = `${this.#nodes[this.#requests++ % this.#nodes.length]}/sync/${route}`;
    const headers = { authorization: this.project, 'content-type': 'application/json' };
    return new Promise((resolve, reject) => {
      const sent = request(url, { method: 'POST', headers, agent }, (response) => {
        const read = (reply: string) => {
          assert.equal(response.statusCode, 200, reply);
          return JSON.parse(reply);
        };
        text(response).then(read).then(resolve, reject);
      });
      sent.on('error', reject).end(body);
    });
  }
}
