import { defineSchema, model } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from '../kit.js';

const meta = z
  .object({
    low: z.int(),
    high: z.int(),
    tags: z.array(z.string()).optional(),
    seen: z.object({ at: z.date() }).optional(),
  })
  .refine(({ low, high }) => low <= high);

class Gauge extends model(
  'gauges',
  {
    name: z.string().default(''),
    meta,
    free: z.record(z.string(), z.unknown()).nullable(),
    own: meta.nullable(),
  },
  { guarded: ['own'] },
) {}

export function jsonUpdates({ on, expect }: Kit): void {
  const it = on(defineSchema({ version: 1, models: { gauges: Gauge } }));

  it('sets one place through a model, and keeps what others wrote beside it', async (db) => {
    const gauge = await db.gauges.create({ id: 'a', meta: { low: 1, high: 5, tags: ['x'] } });
    await db.gauges.update('a', { 'meta->high': 9, name: 'A' });
    const at = new Date(7);
    await Promise.all([
      gauge.update({ 'meta->low': 8, 'meta->tags->1': 'y' }),
      gauge.update({ 'meta->seen->at': at, 'free->a->b': null }),
    ]);
    const whole = {
      meta: { low: 8, high: 9, tags: ['x', 'y'], seen: { at } },
      free: { a: { b: null } },
    };
    expect(await db.gauges.findOrFail('a')).toMatchObject({ ...whole, name: 'A' });
    expect([gauge.meta, gauge.isDirty()]).toEqual([whole.meta, false]);
  });

  it('sets one place in every matching row, or in none', async (db) => {
    await db.gauges.createMany(
      [9, 9, 7, 3].map((high, at) => ({ id: `${at}`, meta: { low: 0, high } })),
    );
    const gauges = db.gauges.query();
    expect((await failure(() => gauges.update({ 'meta->low': 4 }))).name).toBe('ValidationError');
    expect(await gauges.pluck('meta->low')).toEqual([0, 0, 0, 0]);
    expect(
      await gauges.orderByDesc('meta->high').limit(3).update({ 'meta->low': 4, name: 'B' }),
    ).toBe(3);
    expect(await gauges.pluck('meta')).toEqual([
      { low: 4, high: 9 },
      { low: 4, high: 9 },
      { low: 4, high: 7 },
      { low: 0, high: 3 },
    ]);
    expect(await gauges.pluck('name')).toEqual(['B', 'B', 'B', '']);
  });

  it('validates the whole field, and refuses a place that it does not have', async (db) => {
    const stored = { low: 1, high: 5, tags: [] };
    await db.gauges.create({ id: 'a', meta: stored });
    const refused: object[] = [
      { 'meta->low': 6 },
      { 'meta->low': 'one' },
      { 'meta->lwo': 1 },
      { 'meta->tags->3': 'x' },
      { 'meta->low->x': 1 },
      { 'name->x': 1 },
      { 'nothing->x': 1 },
      { 'own->low': 1, 'own->high': 1 },
    ];
    for (const values of refused) {
      const gauge = await db.gauges.findOrFail('a');
      for (const write of [
        () => gauge.update(values),
        () => db.gauges.update('a', values),
        () => db.gauges.query().update(values),
      ]) {
        expect([values, (await failure(write)).name]).toEqual([values, 'ValidationError']);
      }
    }
    expect(await db.gauges.pluck('meta')).toEqual([stored]);
    await db.gauges.update('a', { 'free->__proto__->polluted': 1 });
    expect('polluted' in {}).toBe(false);
  });
}
