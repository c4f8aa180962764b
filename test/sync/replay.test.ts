import fc from 'fast-check';
import { defineSchema, field, model } from 'holdfast';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import * as z from 'zod';
import { startDeployment } from './deployment.js';
import { unreachable } from './line.js';

const fields = {
  key: z.string(),
  title: z.string().nullable(),
  votes: z.int().default(0),
  budget: field.decimal(2).default('0.00'),
};
class Note extends model('notes', fields, { softDeletes: true }) {}
class Tag extends model('tags', fields, { softDeletes: true, identity: ['key'] }) {}
const schema = defineSchema({ version: 1, models: { notes: Note, tags: Tag } });

const write = fc.record({
  kind: fc.constantFrom('create', 'upsert', 'edit', 'add', 'trash', 'restore', 'delete'),
  table: fc.constantFrom('notes', 'tags'),
  row: fc.constantFrom('a', 'b'),
  title: fc.constantFrom('x', 'y', 'z', null),
  amount: fc.integer({ min: -3, max: 3 }),
});
type Write = typeof write extends fc.Arbitrary<infer Value> ? Value : never;

async function start() {
  const { line, deploy, install } = await startDeployment();
  const server = await deploy(schema);
  const device = await install(schema);
  type Tables = Pick<typeof server, 'notes' | 'tags'>;
  let round = 0;

  async function apply(db: Tables, { kind, table, row, title, amount }: Write): Promise<void> {
    vi.setSystemTime(Date.now() + 1000);
    const key = `${round}${row}`;
    const values = { key, title, votes: amount, ...(table === 'notes' && { id: key }) };
    const query = () => db[table].query().where('key', key);
    if (kind === 'create') {
      if (!(await query().withTrashed().exists())) await db[table].create(values);
    } else if (kind === 'upsert') {
      if (table === 'notes') await db.notes.upsert([values], ['id']);
      else await db.tags.upsert([values], ['key']);
    } else if (kind === 'edit') await query().withTrashed().update({ title });
    else if (kind === 'trash') await query().delete();
    else if (kind === 'restore') await query().onlyTrashed().restore();
    else if (kind === 'delete') await query().withTrashed().forceDelete();
    else {
      await query().increment('votes', amount);
      await query().increment('budget', `${amount}.25`);
    }
  }

  async function rowsOf(db: Tables, localStart: number) {
    const rows = [];
    for (const table of ['notes', 'tags'] as const) {
      const query = db[table]
        .query()
        .withTrashed()
        .whereIn('key', [`${round}a`, `${round}b`]);
      for (const row of await query.orderBy('key').get()) {
        const { id, key, title, votes, budget, created_at, updated_at } = row;
        // The server times a pushed trashing by its own clock, which a device cannot foresee.
        const trashed = row.deleted_at && Math.min(row.deleted_at.getTime(), localStart);
        rows.push({ table, id, key, title, votes, budget, created_at, updated_at, trashed });
      }
    }
    return rows;
  }

  /**
   * Both sides start from the rows that `shared` makes. The server then makes the `remote` writes
   * and the device the `local` ones, which it replays over a pull before it may push them.
   */
  async function compare(shared: Write[], remote: Write[], local: Write[]): Promise<void> {
    round += 1;
    line.mend();
    for (const each of shared) await apply(server, each);
    await device.sync.now();
    for (const each of remote) await apply(server, each);
    const localStart = Date.now() + 1;
    for (const each of local) await apply(device, each);
    vi.setSystemTime(Date.now() + 1000);

    line.on('push', unreachable);
    const pulls = line.pulls.length;
    await device.sync.now().catch((error) => expect(error).toMatchObject({ code: 'offline' }));
    expect(line.pulls.length).toBeGreaterThan(pulls);
    const replayed = await rowsOf(device, localStart);
    line.mend();
    await device.sync.now();
    expect(await device.sync.rejected()).toEqual([]);
    expect(replayed).toEqual(await rowsOf(server, localStart));
  }
  return compare;
}

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());

describe("a device's replay of its pending writes", () => {
  it('shows the rows that the server stores once it has applied them', async () => {
    const compare = await start();
    const writes = fc.array(write, { maxLength: 8, size: 'max' });
    const rows = fc.array(
      write.map((each): Write => ({ ...each, kind: 'create' })),
      { maxLength: 6 },
    );
    await fc.assert(fc.asyncProperty(rows, writes, writes, compare), { seed: 1, numRuns: 50 });
  }, 60_000);

  it('keeps the first time of a row that was also trashed elsewhere', async () => {
    const compare = await start();
    const note = { table: 'notes', row: 'a', title: 'x', amount: 0 } as const;
    const trash = { ...note, kind: 'trash' } as const;
    await compare([{ ...note, kind: 'create' }], [trash], [trash]);
  });
});
