import { setTimeout as sleep } from 'node:timers/promises';
import type { Row } from '../../src/data/schema-data.js';
import type { Namespace } from '../../test/postgres/namespace.js';
import { projectId, range, taskId } from '../page/rows.js';
import { figure } from '../report/figure.js';
import { count, type Finding } from './finding.js';
import { type BenchNode, startNode } from './start-node.js';
import { percentile, timeOf } from './timing.js';
import { addOne, insertTasks, taskCells, WireClient } from './wire-client.js';

/** The clients of one channel. Half of them listen on each node. */
const TEAM = 4;
/** Mutations a second in the steady phase. */
const STEADY_RATE = 50;
/** Clients that push at once in the flat-out phase. */
const WRITERS = 32;
const PATIENCE = 30_000;

/** What a channel has been sent. Each mutation makes a row and adds one to the tally row. */
interface Team {
  readonly tally: string;
  mutations: number;
}

/** A client that pulls whenever it is woken, and only then. */
class Member {
  readonly client: WireClient;
  readonly team: Team;
  readonly rows = new Set<string>();
  tally = -1;
  #pulling = false;
  #woken = false;

  constructor(client: WireClient, team: Team) {
    this.client = client;
    this.team = team;
  }

  get complete(): boolean {
    return this.rows.size === this.team.mutations && this.tally === this.team.mutations;
  }

  async wake(arrived: (id: string) => void): Promise<void> {
    this.#woken = true;
    if (this.#pulling) return;
    this.#pulling = true;
    const take = (row: Row) => {
      const id = row[0] as string;
      if (id === this.team.tally) this.tally = row[4] as number;
      else if (!this.rows.has(id)) arrived(id);
      if (id !== this.team.tally) this.rows.add(id);
    };
    while (this.#woken) {
      this.#woken = false;
      await this.client.pull(take);
    }
    this.#pulling = false;
  }
}

class Crowd {
  readonly members: Member[] = [];
  /** Milliseconds from each push's start to its row's arrival at each other member of the team. */
  readonly delays: number[] = [];
  readonly #sent = new Map<string, { at: number; by: Member }>();
  readonly #streams: (() => void)[] = [];
  #rows = 0;
  #failure: unknown;

  async join(size: number, nodes: readonly string[]): Promise<void> {
    const fail = (error: unknown) => {
      this.#failure ??= error;
    };
    for (const index of range(0, size / TEAM)) {
      const project = projectId(index);
      const team = { tally: taskId(this.#rows), mutations: 0 };
      await new WireClient(project, nodes).push(
        insertTasks([taskCells(this.#rows++, project).with(4, 0)]),
      );
      for (const place of range(0, TEAM)) {
        const member = new Member(
          new WireClient(project, place % 2 ? nodes : nodes.toReversed()),
          team,
        );
        const arrived = (id: string) => {
          const { at, by } = this.#sent.get(id)!;
          if (by !== member) this.delays.push(performance.now() - at);
        };
        const wake = () => void member.wake(arrived).catch(fail);
        this.#streams.push(await member.client.listen(nodes[place % 2]!, wake, fail));
        this.members.push(member);
      }
    }
    await this.settle();
  }

  mutate(member: Member): Promise<void> {
    const row = taskCells(this.#rows++, member.client.project);
    this.#sent.set(row[0] as string, { at: performance.now(), by: member });
    member.team.mutations++;
    return member.client.push(insertTasks([row]), addOne([member.team.tally]));
  }

  /** Waits until every member has all of its team's mutations, or else for as long as is fair. */
  async settle(): Promise<void> {
    const deadline = performance.now() + PATIENCE;
    while (!this.#failure && performance.now() < deadline) {
      if (this.members.every(({ complete }) => complete)) return;
      await sleep(5);
    }
    if (this.#failure) throw this.#failure;
  }

  leave(): void {
    for (const close of this.#streams) close();
  }
}

/** Steps through the members so that neighbours in time are in different teams. */
const memberAt = ({ members }: Crowd, turn: number) => members[(turn * 7) % members.length]!;

/** Pushes go out on time, whether or not the earlier ones have been answered. */
async function steady(crowd: Crowd, seconds: number): Promise<void> {
  const start = performance.now();
  const latest = new Map<Member, Promise<void>>();
  for (const turn of range(0, STEADY_RATE * seconds)) {
    await sleep(start + (turn * 1000) / STEADY_RATE - performance.now());
    const member = memberAt(crowd, turn);
    const push = Promise.resolve(latest.get(member)).then(() => crowd.mutate(member));
    push.catch(() => {});
    latest.set(member, push);
  }
  await Promise.all(latest.values());
  await crowd.settle();
}

/** Returns the mutations a second, counted until all of them have reached every member. */
async function flatOut(crowd: Crowd, seconds: number): Promise<number> {
  const end = performance.now() + seconds * 1000;
  const free = crowd.members.map((_, turn) => memberAt(crowd, turn));
  let done = 0;
  const write = async () => {
    while (performance.now() < end) {
      const member = free.shift()!;
      await crowd.mutate(member);
      free.push(member);
      done++;
    }
  };
  const time = await timeOf(() =>
    Promise.all(range(0, WRITERS).map(write)).then(() => crowd.settle()),
  );
  return (done / time) * 1000;
}

async function memoryOf(nodes: readonly BenchNode[]): Promise<string> {
  const sizes = await Promise.all(nodes.map((node) => node.memory()));
  return figure(Math.max(...sizes) / 1e6);
}

export async function measureCrowd(
  database: Namespace,
  size: number,
  seconds: number,
): Promise<Finding[]> {
  const nodes = await Promise.all([startNode(database.url), startNode(database.url)]);
  const crowd = new Crowd();
  const delays = () => {
    const taken = crowd.delays.splice(0);
    return `p50 ${figure(percentile(taken, 50))} ms, p99 ${figure(percentile(taken, 99))} ms`;
  };
  try {
    const empty = await memoryOf(nodes);
    await crowd.join(
      size,
      nodes.map(({ url }) => url),
    );
    const connected = await memoryOf(nodes);
    const rate = await flatOut(crowd, seconds);
    const [busyDelays, loaded] = [delays(), await memoryOf(nodes)];
    await steady(crowd, seconds);
    const wrong = crowd.members.filter(({ complete }) => !complete).length;
    const sent = crowd.members.reduce((sum, { team }) => sum + team.mutations, 0) / TEAM;
    return [
      {
        measure: `Of ${count(size)} clients on two nodes, those with a mutation lost or repeated`,
        result: `${wrong}, after ${count(sent)} mutations`,
        target: { text: 'none', met: wrong === 0 },
      },
      {
        measure: `Mutations a second, each pushed alone and pulled by ${TEAM} clients`,
        result: figure(rate),
      },
      { measure: 'From push to another client, at that rate', result: busyDelays },
      {
        measure: `From push to another client, at ${STEADY_RATE} mutations a second`,
        result: delays(),
      },
      {
        measure: 'Resident memory of a node: empty, connected, after the load',
        result: `${empty}, ${connected}, ${loaded} MB`,
      },
    ];
  } finally {
    crowd.leave();
    await Promise.all(nodes.map((node) => node.stop()));
  }
}
