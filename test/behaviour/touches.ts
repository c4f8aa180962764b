import { type Database, defineSchema, field, model } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';

class Firm extends model('firms', {}, { timestamps: { updatedAt: 'changed' } }) {}

class Site extends model(
  'sites',
  { firm_id: field.ref('firms').nullable() },
  { touches: ['firm'], softDeletes: true },
) {}

class Job extends model(
  'jobs',
  { place: field.ref('sites').nullable(), hours: z.int().default(0) },
  { touches: ['site'], softDeletes: true },
) {
  site() {
    return this.belongsTo(Site);
  }
}

class Remark extends model(
  'remarks',
  { ...field.morph('about'), job_id: field.ref('jobs', { onDelete: 'cascade' }).nullable() },
  { touches: ['about'], timestamps: false },
) {
  about() {
    return this.morphTo('about', [Firm, Site]);
  }
}

class Branch extends model(
  'branches',
  { parent_id: field.ref('branches').nullable(), firm_id: field.ref('firms').nullable() },
  { touches: ['parent', 'firm'] },
) {}

const models = { firms: Firm, sites: Site, jobs: Job, remarks: Remark, branches: Branch };
const touching = defineSchema({ version: 1, models });
type Db = Database<typeof models>;

export function touches({ on, expect }: Kit): void {
  let now = Date.UTC(2001, 0, 1);
  const it = on(touching, { clock: { now: () => now, after: () => () => {} } });

  async function seed(db: Db): Promise<void> {
    await db.firms.createMany([{ id: 'f' }, { id: 'g' }]);
    await db.sites.createMany([{ id: 's', firm_id: 'f' }, { id: 't' }, { id: 'g' }]);
    await db.jobs.create({ id: 'j', place: 's' });
  }

  /** The firms and sites that have the time of `write` after it. */
  async function touchedBy(db: Db, write: () => Promise<unknown>): Promise<string> {
    now += 1001;
    await write();
    const firms = await db.firms.query().where('changed', new Date(now)).pluck('id');
    const sites = await db.sites
      .query()
      .withTrashed()
      .where('updated_at', new Date(now))
      .pluck('id');
    return `${firms}|${sites}`;
  }

  it('sets the time of the parent and its parent on every kind of write', async (db) => {
    await seed(db);
    const job = await db.jobs.findOrFail('j');
    const writes = {
      create: () => db.jobs.create({ place: 's' }),
      createMany: () => db.jobs.createMany([{ place: 's' }, { place: null }]),
      save: () => job.update({ hours: 1 }),
      increment: () => job.increment('hours'),
      'mass update': () => db.jobs.query().update({ hours: 7 }),
      upsert: () => db.jobs.upsert([{ id: 'j', place: 's', hours: 8 }]),
      raw: () => db.raw`update jobs set hours = 9`,
      trash: () => job.delete(),
      restore: () => job.restore(),
      delete: () => job.forceDelete(),
      'raw delete': () => db.raw`delete from jobs`,
    };
    for (const [name, write] of Object.entries(writes))
      expect([name, await touchedBy(db, write)]).toEqual([name, 'f|s']);
  });

  it('touches both the old and the new parent of a row that moves', async (db) => {
    await seed(db);
    expect(await touchedBy(db, () => db.jobs.update('j', { place: 't' }))).toBe('f|s,t');
  });

  it('touches nothing for a write that changes nothing or is rolled back', async (db) => {
    await seed(db);
    expect(await touchedBy(db, () => db.raw`update jobs set hours = 0`)).toBe('|');
    const failing = () =>
      db.transaction(async (tx) => {
        await tx.jobs.update('j', { hours: 1 });
        expect((await tx.sites.findOrFail('s')).updated_at).toEqual(new Date(now));
        throw new Error('Stop');
      });
    expect(
      await touchedBy(db, async () => expect((await failure(failing)).message).toBe('Stop')),
    ).toBe('|');
  });

  it('leaves a trashed parent alone', async (db) => {
    await seed(db);
    await db.sites.delete('s');
    expect(await touchedBy(db, () => db.jobs.update('j', { hours: 1 }))).toBe('|');
  });

  it("follows a morph's type, and a cascade's deletes", async (db) => {
    await seed(db);
    const remark = { about_type: 'firms', about_id: 'g', job_id: 'j' };
    expect(await touchedBy(db, () => db.remarks.create(remark))).toBe('g|');
    expect(await touchedBy(db, () => db.jobs.forceDelete('j'))).toBe('f,g|s');
  });

  it('reaches the top of a long chain, and ends on a cycle', async (db) => {
    await seed(db);
    const chain = Array.from({ length: 300 }, (_, at) => ({
      id: `b${at}`,
      parent_id: at ? `b${at - 1}` : null,
      firm_id: at ? null : 'g',
    }));
    await db.branches.createMany([...chain, { id: 'aside', parent_id: 'b1' }]);
    const current = () => db.branches.query().where('updated_at', new Date(now)).count();
    expect(await touchedBy(db, () => db.branches.create({ parent_id: 'b299' }))).toBe('g|');
    expect(await current()).toBe(301);
    expect(await touchedBy(db, () => db.branches.update('b0', { parent_id: 'b2' }))).toBe('g|');
    expect(await current()).toBe(3);
  });
}
