import assert from 'node:assert/strict';
import type { Cells } from '../../src/data/schema-data.js';
import type { ClientReport, PullResponse, PushRequest } from '../../src/sync/protocol/wire.js';
import type { Call, Device } from './device.js';
import type { Dice } from './dice.js';
import type { History } from './history.js';
import type { Hosted } from './host.js';
import { SECRET } from './schema.js';
import { keyOf, projectsOf, type Rows } from './tables.js';
import type { Command } from './world.js';

/** A request on its way. Its sender may have given up on it long ago. */
interface Packet {
  readonly device: Device;
  readonly call: Call;
}

const FAILURES: readonly (() => Response | Error)[] = [
  () => new TypeError('The connection was reset.'),
  () => new TypeError('The name was not resolved.'),
  () => new Response('Bad gateway', { status: 502 }),
  () => new Response('Slow down', { status: 429 }),
  () => new Response('<h1>Log in to use this network</h1>'),
  () => new Response('{"cursor":"[1,[],[]]","more":false,"chan'),
];

const PROXY_BYTES = 4500;

/** How a proxy refuses a large body. A refusal with no CORS headers looks like no answer at all. */
export type Proxy = 'none' | 'answers' | 'silent';

/** Carries requests to the server and replies back, badly, and checks what each reply gives away. */
export class Network {
  /** The projects that each user may read now. */
  readonly access = new Map<string, readonly string[]>();
  /** Copies of requests, which may reach the server at any later time. */
  readonly #strays: Packet[] = [];
  readonly #server: Hosted;
  readonly #dice: Dice;
  readonly #proxy: Proxy;
  readonly #history: History;

  constructor(server: Hosted, dice: Dice, history: History, proxy: Proxy) {
    this.#proxy = proxy;
    this.#server = server;
    this.#dice = dice;
    this.#history = history;
  }

  get hasStrays(): boolean {
    return this.#strays.length > 0;
  }

  async command<T>(command: Command): Promise<T> {
    const body = JSON.stringify(command);
    const request = new Request('http://localhost/control', { method: 'POST', body });
    const response = await this.#server.fetch(request);
    const text = await response.text();
    assert(response.ok, text);
    return JSON.parse(text);
  }

  /** Takes the open requests of these devices to the server, all at the same time. */
  async deliver(...devices: Device[]): Promise<void> {
    const packets = devices.map((device) => ({ device, call: device.call! }));
    const time = this.#history.tick();
    await Promise.all(packets.map((packet) => this.#carry(packet, time, packets.length === 1)));
  }

  /** What a proxy before the server answers to a request that is too large for it. */
  refusal({ body }: Call): Response | Error | undefined {
    // A lone mutation always fits. One that does not is rejected without the server.
    const { mutations = [] }: Partial<PushRequest> = JSON.parse(body);
    const bytes = JSON.stringify(mutations.map(({ operations }) => operations)).length;
    if (this.#proxy === 'none' || mutations.length < 2 || bytes <= PROXY_BYTES) return undefined;
    return this.#proxy === 'answers'
      ? new Response('<h1>Request Entity Too Large</h1>', { status: 413 })
      : new TypeError('Failed to fetch');
  }

  /** Keeps a copy of the device's open request for later. */
  copy(device: Device): void {
    this.#strays.push({ device, call: device.call! });
  }

  /** If its sender is still waiting, this reply takes the place of any earlier one. */
  async deliverStray(): Promise<void> {
    const [packet] = this.#strays.splice(this.#dice.below(this.#strays.length), 1);
    await this.#carry(packet!, this.#history.tick(), true);
  }

  failure(): Response | Error {
    return this.#dice.pick(FAILURES)();
  }

  async #carry({ device, call }: Packet, time: number, alone: boolean): Promise<void> {
    assert(!call.body.includes(SECRET), `An encrypted value left its device in ${call.body}`);
    const headers = { 'content-type': 'application/json', authorization: device.user };
    const request = new Request(call.url, { method: 'POST', headers, body: call.body });
    const response = await this.#server.fetch(request);
    const text = await response.text();
    assert.equal(response.status, 200, `The server refused ${call.body} with ${text}`);
    assert(!text.includes(SECRET), `A server-only value left the server in ${text}`);
    const reply: PullResponse | ClientReport = JSON.parse(text);
    for (const report of 'clients' in reply ? reply.clients : [reply])
      device.serverReported(report, time);
    if ('rows' in reply) await this.#checkReadable(device, reply, alone);
    call.reply = text;
  }

  /** A row reaches a device only in a page, so no device ever holds one that it could not read. */
  async #checkReadable(device: Device, page: PullResponse, alone: boolean): Promise<void> {
    const readable: readonly unknown[] = this.access.get(device.user)!;
    let server: Rows | undefined;
    for (const { table, columns, rows } of page.rows) {
      for (const cells of rows) {
        const row: Cells = Object.fromEntries(columns.map((name, at) => [name, cells[at]!]));
        if (row.task_id && alone) server ??= await this.command<Rows>({ type: 'rows' });
        // Beside a push, the moment of the read is unknown, and so is where the parent was then.
        const projects = row.task_id && !alone ? this.#everIn(row) : projectsOf(row, server ?? {});
        assert(
          projects.some((project) => readable.includes(project)),
          `${device.name} was sent ${keyOf(table, row.id)}, which ${device.user} may not read`,
        );
      }
    }
  }

  #everIn({ task_id }: Cells): unknown[] {
    return this.#history.all(keyOf('tasks', task_id)).flatMap((effect) => {
      if (effect.kind === 'create') return projectsOf(effect.cells, {});
      return effect.kind === 'set' ? [effect.value] : [];
    });
  }
}
