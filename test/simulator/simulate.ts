import assert from 'node:assert/strict';
import { messageOf } from '../../src/data/error-data.js';
import { createTestDevice } from '../../src/tools/testing/test-device.js';
import { checkAccounted } from './accounting.js';
import { CARD_OPTIONS } from './card-model.js';
import { Device } from './device.js';
import { Dice } from './dice.js';
import { type Effect, History } from './history.js';
import type { Host, Hosted } from './host.js';
import { checkConverged, checkScreen, checkServer } from './invariants.js';
import { Network } from './network.js';
import { Operations } from './operations.js';
import { PROJECTS, USERS } from './schema.js';
import { keyOf, type Rows, tableOf } from './tables.js';
import type { Command, Setup } from './world.js';

/** More requests than any round at rest needs. */
const LONGEST_ROUND = 200;
/** More rounds than it takes a device to find what a proxy lets through. */
const MOST_ROUNDS = 20;
const YEAR = 365 * 86_400_000;

/**
 * Runs three or more real clients against a real server over a bad network, then lets them come to
 * rest. Rejects, with the steps that led there, if any invariant breaks. Resolves to the steps.
 */
export async function simulate(seed: number, host: Host, steps = 90): Promise<readonly string[]> {
  const server = await host();
  const run = new Run(new Dice(seed), server);
  try {
    await run.start();
    for (let step = 0; step < steps; step++) await run.step();
    await run.rest();
    return run.log;
  } catch (cause) {
    throw new Error(`Seed ${seed}: ${messageOf(cause)}\n\n${run.log.join('\n')}`, { cause });
  } finally {
    for (const device of run.devices) await device.close();
    await server.close();
  }
}

class Run {
  readonly log: string[] = [];
  readonly devices: Device[] = [];
  readonly #dice: Dice;
  readonly #server: Hosted;
  readonly #history = new History();
  readonly #network: Network;
  readonly #setup: Setup;
  /** The projects that each user has been able to read from the start. */
  readonly #constant = new Map<string, readonly string[]>();

  constructor(dice: Dice, server: Hosted) {
    this.#dice = dice;
    this.#server = server;
    this.#network = new Network(
      server,
      dice,
      this.#history,
      dice.pick(['none', 'none', 'answers', 'silent']),
    );
    this.#setup = {
      pageRows: dice.pick([2, 5, 1000, 1000]),
      observed: dice.chance(40),
      cardOptions: CARD_OPTIONS.filter(() => dice.chance(50)),
    };
  }

  async start(): Promise<void> {
    this.log.push(`start ${JSON.stringify(this.#setup)}`);
    await this.#network.command({ type: 'start', setup: this.#setup });
    const count = this.#dice.pick([3, 3, 3, 3, 4, 5]);
    for (let index = 0; index < count; index++) {
      const user = index < 2 ? USERS[index]! : this.#dice.pick(USERS);
      if (!this.#constant.has(user)) await this.#grant(user, ['p0', this.#dice.pick(PROJECTS)]);
      const clockError = this.#dice.pick([0, 0, -30, 30]) * YEAR;
      const setup = { index, user, clockError, cardOptions: this.#setup.cardOptions };
      const device = new Device(setup, await createTestDevice(), this.#history);
      this.devices.push(device);
      await device.open();
    }
    for (const project of ['p0', 'p0', 'p1']) await this.#serverCreate(project);
    for (const device of this.devices) if (this.#dice.chance(60)) await this.#cleanRound(device);
  }

  async step(): Promise<void> {
    const dice = this.#dice;
    const device = dice.pick(this.devices);
    const projects = () => this.#network.access.get(device.user)!;
    const operations = new Operations(device, dice, this.#history, projects);
    const sending = this.devices.filter(
      ({ call }) => call && !call.reply && !this.#network.refusal(call),
    );
    await dice.choose([
      [64, () => this.#write(device, 'write', () => operations.any())],
      [
        device.listed.size && 24,
        () => this.#write(device, 'settle', () => operations.settleRejected()),
      ],
      [100, () => this.#advance(device)],
      [10, () => this.#cleanRound(device)],
      [sending.length > 1 ? 30 : 0, () => this.#do('overlap', this.#network.deliver(...sending))],
      [this.#network.hasStrays ? 8 : 0, () => this.#do('stray', this.#network.deliverStray())],
      [10, () => this.#serverWrite()],
      [
        5,
        () =>
          this.#grant(
            device.user,
            PROJECTS.filter(() => dice.chance(65)),
          ),
      ],
      [2, () => this.#prune()],
      [2, () => this.#crash(device)],
      [1, () => this.#restartServer()],
    ]);
    this.#checkScreen(device);
  }

  /** The network heals. Strays arrive last of all, when they can do the most harm. */
  async rest(): Promise<void> {
    this.log.push('rest');
    for (const device of this.devices) {
      if (device.call) await this.#finishRound(device);
      for (let rounds = 0; (await device.db.sync.status()).pending > 0; rounds++) {
        assert(rounds < MOST_ROUNDS, `The outbox of ${device.name} does not drain`);
        await this.#cleanRound(device);
      }
    }
    while (this.#network.hasStrays) await this.#network.deliverStray();
    const server = await this.#network.command<Rows>({ type: 'rows' });
    for (const device of this.devices) {
      await this.#cleanRound(device);
      const { state, pending } = await device.db.sync.status();
      assert.deepEqual({ state, pending }, { state: 'idle', pending: 0 });
      checkConverged(device, server, this.#network.access.get(device.user)!);
      device.checkConflictsHeard();
    }
    checkServer(server, this.#history);
    checkAccounted(server, this.#history);
  }

  async #do(what: string, work: Promise<unknown>): Promise<void> {
    this.log.push(what);
    await work;
  }

  async #prune(): Promise<void> {
    this.log.push('prune');
    assert.equal(await this.#network.command({ type: 'prune' }), 0, 'Fresh trash was pruned');
  }

  #checkScreen(device: Device): void {
    checkScreen(device, this.#history, this.#constant.get(device.user)!);
  }

  async #write(device: Device, what: string, work: () => Promise<readonly Rows[]>): Promise<void> {
    this.log.push(`${what} ${device.name}`);
    const write = await device.write(work);
    if (write) this.log.push(`  ${JSON.stringify(write.effects)}`);
  }

  /** Moves a device's conversation with the server on by one event. */
  #advance(device: Device): Promise<void> {
    const { call, name } = device;
    const network = this.#network;
    if (!call) return this.#do(`sync ${name}`, device.startSync());
    const refusal = network.refusal(call);
    if (refusal) return this.#do(`refuse ${name}`, device.receive(refusal));
    const leg = call.reply ? `reply ${name} ${call.reply}` : `request ${name} ${call.body}`;
    const onward = () =>
      call.reply ? device.receive(new Response(call.reply)) : network.deliver(device);
    const lose = () => device.receive(network.failure());
    const copied = (then: () => Promise<void>) => {
      network.copy(device);
      return then();
    };
    return this.#dice.choose([
      [66, () => this.#do(`pass ${leg}`, onward())],
      [call.reply ? 18 : 6, () => this.#do(`lose ${leg}`, lose())],
      [call.reply ? 0 : 8, () => this.#do(`delay ${leg}`, copied(lose))],
      [10, () => this.#do(`repeat ${leg}`, copied(onward))],
      [call.reply ? 0 : 5, () => this.#do(`double ${leg}`, network.deliver(device, device))],
    ]);
  }

  async #cleanRound(device: Device): Promise<void> {
    this.log.push(`round ${device.name}`);
    if (!device.call) await device.startSync();
    await this.#finishRound(device);
  }

  async #finishRound(device: Device): Promise<void> {
    for (let requests = 0; device.call; requests++) {
      assert(requests < LONGEST_ROUND, `The round of ${device.name} does not end`);
      const { call } = device;
      const refusal = this.#network.refusal(call);
      if (!call.reply && !refusal) await this.#network.deliver(device);
      this.log.push(`  ${device.name} ${call.body}\n    ${call.reply}`);
      await device.receive(refusal ?? new Response(call.reply));
      this.#checkScreen(device);
    }
  }

  /** The engine dies with a request in flight, or while it takes in a reply. */
  #crash(device: Device): Promise<void> {
    const { call } = device;
    if (call && !this.#network.refusal(call)) this.#network.copy(device);
    const reply = call?.reply ? new Response(call.reply) : undefined;
    return this.#do(`crash ${device.name}`, device.crash(reply, this.#dice.below(60)));
  }

  async #restartServer(): Promise<void> {
    await this.#do('restart', this.#server.restart());
    await this.#network.command({ type: 'start', setup: this.#setup });
    for (const device of this.devices) {
      if (!device.call) continue;
      await device.receive(new TypeError('The server closed the connection.'));
    }
  }

  async #grant(user: string, wanted: readonly string[]): Promise<void> {
    const projects = [...new Set(wanted)];
    const before = this.#constant.get(user) ?? projects;
    this.#constant.set(
      user,
      before.filter((project) => projects.includes(project)),
    );
    this.#network.access.set(user, projects);
    const granted = this.#network.command({ type: 'access', user, projects });
    await this.#do(`access ${user} ${projects}`, granted);
  }

  async #onServer(command: Command, effect: (answer: string) => Effect): Promise<void> {
    this.log.push(`server ${JSON.stringify(command)}`);
    const answer = await this.#network.command<string>(command);
    if (answer) this.#history.record('server', [effect(answer)]).arrived = this.#history.tick();
  }

  #serverCreate(project: string): Promise<void> {
    const id = this.#history.name('s');
    const notes = { note_0: '', note_1: '', note_2: '', note_3: '', note_4: '' };
    const cells = { id, project, shared_with: null, title: id, slug: null, votes: 0, ...notes };
    const key = keyOf('tasks', id);
    return this.#onServer({ type: 'create', id, project }, () => ({ key, kind: 'create', cells }));
  }

  #serverWrite(): Promise<void> {
    const dice = this.#dice;
    const key = dice.pick(
      this.#history
        .keys()
        .filter((key) => tableOf(key) === 'tasks')
        .sort(),
    );
    const id = key.slice('tasks/'.length);
    const set = (field: 'title' | 'project', value: string) =>
      this.#onServer({ type: 'set', id, field, value }, (replaced) => ({
        key,
        kind: 'set',
        field,
        value,
        replaced,
      }));
    const add = (amount: number) =>
      this.#onServer({ type: 'add', id, amount }, () => ({ key, kind: 'add', amount }));
    return dice.choose([
      [2, () => this.#serverCreate(dice.pick(PROJECTS))],
      [3, () => add(this.#history.amount())],
      [2, () => set('title', this.#history.name('title'))],
      [3, () => set('project', dice.pick(PROJECTS))],
      [1, () => this.#onServer({ type: 'delete', id }, () => ({ key, kind: 'delete' }))],
    ]);
  }
}
