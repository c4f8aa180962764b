import { describe, expect, it } from 'vitest';
import type { TestDevice } from '../../src/tools/testing/test-device.js';
import { Dice } from '../simulator/dice.js';
import { type Client, FORBIDDEN, Rig, reasons, startDevice, syncInTurn } from './rig.js';

/** One browser profile of Ann's, which can be restarted and copied. */
class Profile {
  private constructor(
    readonly rig: Rig,
    readonly device: TestDevice,
    public db: Client,
  ) {}

  static async open(rig: Rig, bytes?: Uint8Array): Promise<Profile> {
    const device = await startDevice(bytes);
    return new Profile(rig, device, await rig.open('ann', { device }));
  }

  copy(): Promise<Profile> {
    return Profile.open(this.rig, this.device.snapshot());
  }

  async restart(): Promise<void> {
    await this.device.crash();
    this.db = await this.rig.open('ann', { device: this.device });
  }

  vote(amount: number): Promise<unknown> {
    return this.db.tasks.query().increment('votes', amount);
  }

  async syncLosingReply(): Promise<void> {
    this.db.line.loseReply('push');
    this.db.line.cutAfter('pull', 0);
    await expect(this.db.sync.now()).rejects.toMatchObject({ code: 'offline' });
    this.db.line.mend();
  }
}

async function start() {
  const rig = await Rig.start();
  const original = await Profile.open(rig);
  await original.db.sync.now();
  return { rig, original };
}

async function expectVotes(rig: Rig, profiles: Profile[], votes: number) {
  const all = profiles.map(({ db }) => db);
  await syncInTurn(...all, ...all);
  for (const db of [rig.db, ...all]) expect(await db.tasks.sum('votes')).toBe(votes);
  for (const db of all)
    expect([(await db.sync.status()).pending, await reasons(db)]).toEqual([0, []]);
}

describe('a copied browser profile', () => {
  it('keeps a write that it made before a restart, and takes a new client id', async () => {
    const { rig, original } = await start();
    const copy = await original.copy();
    await original.vote(1);
    await copy.vote(10);
    await copy.restart();
    await expectVotes(rig, [original, copy], 11);
    const idOf = ({ db }: Profile) => db.line.pulls.at(-1)?.clients.at(-1)?.clientId;
    expect(idOf(copy)).not.toBe(idOf(original));
  });

  it('keeps its write when both have pulled before either pushes', async () => {
    const { rig, original } = await start();
    const copy = await original.copy();
    await copy.db.sync.now();
    await original.vote(1);
    await copy.vote(10);
    await expectVotes(rig, [original, copy], 11);
  });

  it('applies a write that was pending in both once, when the copy sends it first', async () => {
    const { rig, original } = await start();
    await original.vote(1);
    const copy = await original.copy();
    await copy.vote(10);
    await original.vote(100);
    await expectVotes(rig, [copy, original], 111);
  });

  it('tells a write whose reply was lost from the other copy’s next one', async () => {
    const { rig, original } = await start();
    await original.vote(1);
    await original.syncLosingReply();
    const copy = await original.copy();
    await original.vote(10);
    await original.syncLosingReply();
    await copy.vote(100);
    await copy.restart();
    await expectVotes(rig, [copy, original], 111);
  });

  it('does not take the other copy’s rejection for its own', async () => {
    const { rig, original } = await start();
    const copy = await original.copy();
    await original.db.tasks.update('t', { title: FORBIDDEN });
    await original.db.sync.now();
    await copy.vote(1);
    await copy.restart();
    await expectVotes(rig, [copy], 1);
    expect(await reasons(original.db)).toEqual(['forbidden']);
  });

  it('applies the writes that two copies of a copy share once', async () => {
    const { rig, original } = await start();
    const copy = await original.copy();
    await original.vote(1);
    await copy.vote(10);
    const second = await copy.copy();
    await copy.vote(100);
    await second.vote(1000);
    await expectVotes(rig, [original, second, copy], 1111);
  });

  const seeds = Array.from({ length: Number(process.env.COPY_SEEDS ?? 8) }, (_, at) => at + 1);
  it.each(seeds)('counts each write once, whenever copies are made, seed %i', async (seed) => {
    const dice = new Dice(seed);
    const { rig, original } = await start();
    const profiles = [original];
    let [votes, amount] = [0, 1];
    for (let left = 40; left > 0; left--) {
      const profile = dice.pick(profiles);
      const vote = () => {
        votes += amount *= 2;
        return profile.vote(amount);
      };
      await dice.choose<Promise<unknown>>([
        [5, vote],
        [2, () => profile.db.sync.now()],
        [2, () => profile.syncLosingReply()],
        [2, () => profile.restart()],
        [1, async () => profiles.push(await profile.copy())],
      ]);
    }
    await expectVotes(rig, profiles, votes);
  });
});

it('keeps its client id across restarts when it has not been copied', async () => {
  const { rig, original } = await start();
  const ids = new Set<string>();
  for (const amount of [1, 10, 100]) {
    await original.vote(amount);
    await original.syncLosingReply();
    await original.restart();
    await original.vote(1000);
    await original.db.sync.now();
    for (const { clientId } of original.db.line.pushes) ids.add(clientId);
  }
  await expectVotes(rig, [original], 3111);
  expect(ids.size).toBe(1);
});
