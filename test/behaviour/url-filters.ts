import { defineSchema, field, filterableRepository, model } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';

class Visit extends model('visits', {
  status: z.enum(['open', 'done']),
  due_at: z.date(),
  day: field.date(),
  price: field.decimal(2),
  votes: z.int().min(0),
}) {}

const filters = ['status', 'due_at', 'day', 'price', 'votes'] as const;
class Visits extends filterableRepository(Visit, { filters, defaultSort: 'votes' }) {}
class BerlinVisits extends filterableRepository(Visit, {
  filters,
  defaultSort: '-votes',
  locale: 'de',
  timeZone: 'Europe/Berlin',
}) {}

const VISITS = [
  {
    id: 'a',
    status: 'open',
    due_at: new Date('2030-01-30T23:30Z'),
    day: '2030-01-30',
    price: 0.1 + 0.2,
    votes: 0,
  },
  {
    id: 'b',
    status: 'done',
    due_at: new Date('2030-01-31T09:30Z'),
    day: '2030-01-31',
    price: 1234.5,
    votes: 1,
  },
  {
    id: 'c',
    status: 'done',
    due_at: new Date('2030-01-31T23:30Z'),
    day: '2030-02-01',
    price: 2,
    votes: 2,
  },
  {
    id: 'd',
    status: 'open',
    due_at: new Date('2030-02-01T00:00Z'),
    day: '2030-02-02',
    price: 3,
    votes: 3,
  },
] as const;

export function urlFilters({ on, expect }: Kit): void {
  const it = on(defineSchema({ version: 1, models: { visits: Visit } }));

  it('filters by days, ranges, numbered lists and choices in any case', async (db) => {
    await db.visits.createMany(VISITS);
    const inUtc = {
      'due_at=2030-01-31': 'bc',
      'due_at=2030-01-31T10:30+01:00': 'b',
      'due_at[from]=2030-01-31&due_at[to]=2030-02-01': 'bcd',
      'due_at[gt]=2030-01-31&due_at[lt]=': 'd',
      'due_at=2030-01-30&due_at=2030-02-01..': 'ad',
      'day=..2030-01-31': 'ab',
      'votes=0&votes=2..9': 'acd',
      'votes[gt]=-1&price[lte]=2.001': 'ac',
      'price=0.30': 'a',
      'status[0]=done': 'bc',
      'status=Done&votes=1': 'b',
      'direction=desc': 'dcba',
    };
    const inBerlin = { 'due_at=31.01.2030': 'ba', 'price=1.234,5': 'b', 'direction=asc': 'abcd' };
    for (const [Class, cases] of [
      [Visits, inUtc],
      [BerlinVisits, inBerlin],
    ] as const) {
      for (const [query, ids] of Object.entries(cases)) {
        const found = await db.make(Class).filtered(query).pluck('id');
        expect([query, found.join('')]).toEqual([query, ids]);
      }
    }
  });

  it('refuses a filter that is ambiguous or has an unknown part', async (db) => {
    for (const query of ['due_at=01/02/2030', 'price=1,234', 'votes[near]=1', 'votes[gt]=x']) {
      const error = await failure(() => db.make(Visits).filter(query));
      expect(Object.keys(Object(error).issues)).toEqual([/^\w+/.exec(query)![0]]);
    }
  });

  it("takes floating-point arithmetic's result for a decimal, and no real spare digit", async (db) => {
    const visit = await db.visits.create(VISITS[0]);
    expect(visit.price).toBe('0.30');
    for (const [price, stored] of [
      [100.1 - 100, '0.10'],
      [0.1 + 0.2 - 0.3, '0.00'],
      [1.1 * 3e9, '3300000000.00'],
    ]) {
      await visit.update({ price });
      expect(visit.price).toBe(stored);
    }
    for (const price of [0.301, 1 / 3, 1e-9, '0.30000000000000004', 12345678901.231]) {
      expect(Object(await failure(() => visit.update({ price }))).code).toBe('validation');
    }
  });
}
