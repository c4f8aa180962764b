import { expect } from 'vitest';
import type { Cells } from '../../src/data/schema-data.js';
import { clientReport, pullResponse } from '../../src/sync/protocol/messages.js';
import type { ClientReport, Operation, PullResponse } from '../../src/sync/protocol/wire.js';

export type Fetch = (request: Request) => Promise<Response>;

/** A client of docs/protocol.md with no database. It keeps what it is sent, and checks each reply. */
export class WireClient {
  clientId = crypto.randomUUID() as string;
  schemaVersion = 1;
  seq = 0;
  ack = 0;
  cursor: string | null = null;
  /** The text of every reply so far. */
  heard = '';
  readonly #rows = new Map<string, { cells: Cells; channels: readonly string[] }>();
  readonly #fetch: Fetch;
  readonly #user: string;

  constructor(fetch: Fetch, user: string) {
    this.#fetch = fetch;
    this.#user = user;
  }

  request(route: string, init: RequestInit = {}): Promise<Response> {
    const headers = { 'content-type': 'application/json', 'x-user': this.#user, ...init.headers };
    return this.#fetch(new Request(`http://server.test/sync/${route}`, { ...init, headers }));
  }

  async post(route: string, fields: object) {
    const message = { protocol: 1, schemaVersion: this.schemaVersion, ...fields };
    const response = await this.request(route, { method: 'POST', body: JSON.stringify(message) });
    const text = await response.text();
    this.heard += text;
    return { status: response.status, headers: response.headers, body: JSON.parse(text) };
  }

  /** The fields of a push of one mutation for each list, numbered on from the last. */
  prepare(...lists: Operation[][]) {
    const { clientId, ack, schemaVersion } = this;
    const mutations = lists.map((operations) => ({ seq: ++this.seq, schemaVersion, operations }));
    return { clientId, after: 0, ack, mutations };
  }

  async send(fields: object): Promise<ClientReport> {
    const { status, body } = await this.post('push', fields);
    expect(status, JSON.stringify(body)).toBe(200);
    return clientReport.parse(body);
  }

  /** Pushes mutations, and gives `ok` or the rejection's code for each. */
  async push(...lists: Operation[][]): Promise<string[]> {
    const fields = this.prepare(...lists);
    let report = await this.send(fields);
    while (report.lastSeq < this.seq) report = await this.send(fields);
    return fields.mutations.map(
      ({ seq }) => report.outcomes.find((each) => each.seq === seq)?.rejection?.code ?? 'ok',
    );
  }

  /** Pushes one mutation, and gives its outcome. */
  async attempt(...operations: Operation[]) {
    const { outcomes } = await this.send(this.prepare(operations));
    const { rejection, conflicts } = outcomes.find(({ seq }) => seq === this.seq) ?? {};
    return { rejection, conflicts };
  }

  pullFields() {
    return { cursor: this.cursor, clients: [{ clientId: this.clientId, ack: this.ack }] };
  }

  async page(refetch?: string[]): Promise<PullResponse> {
    const { status, body } = await this.post('pull', { ...this.pullFields(), refetch });
    expect(status, JSON.stringify(body)).toBe(200);
    const page = pullResponse.parse(body);
    this.#apply(page);
    return page;
  }

  /** Pulls to the end, and gives the pages. */
  async pull(refetch?: string[]): Promise<PullResponse[]> {
    const pages = [await this.page(refetch)];
    while (pages.at(-1)!.more) pages.push(await this.page());
    return pages;
  }

  /** Pulls, and gives the ids held of one table, sorted. */
  async ids(table: string): Promise<string[]> {
    await this.pull();
    const keys = [...this.#rows.keys()].filter((key) => key.startsWith(`${table}/`));
    return keys.map((key) => key.slice(table.length + 1)).sort();
  }

  /** Pulls, and gives one row. */
  async row(table: string, id: string): Promise<Cells | undefined> {
    await this.pull();
    return this.#rows.get(`${table}/${id}`)?.cells;
  }

  #apply(page: PullResponse): void {
    if (page.reset) this.#rows.clear();
    for (const { table, ids } of page.removed) {
      for (const id of ids) this.#rows.delete(`${table}/${id}`);
    }
    for (const { table, channels, columns, rows } of page.rows) {
      for (const row of rows) {
        const cells = Object.fromEntries(columns.map((name, at) => [name, row[at]!]));
        this.#rows.set(`${table}/${row[0]}`, { cells, channels });
      }
    }
    for (const [key, held] of this.#rows) {
      held.channels = held.channels.filter((channel) => page.channels.includes(channel));
      if (held.channels.length === 0) this.#rows.delete(key);
    }
    this.cursor = page.cursor;
  }
}

/** Each row that some pages carry, as `table/id`, sorted. */
export function sentRows(pages: readonly PullResponse[]): string[] {
  const groups = pages.flatMap(({ rows }) => rows);
  return groups.flatMap(({ table, rows }) => rows.map(([id]) => `${table}/${id}`)).sort();
}
