import { defineSchema, model } from 'holdfast';
import { createTestDatabase } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { settled } from './watching.js';

const fields = { indexed: z.string(), plain: z.string(), votes: z.int().default(0) };
class Item extends model('items', fields, { textIndexes: ['indexed'] }) {}
const schema = defineSchema({ version: 1, models: { items: Item } });

it.each(['indexed', 'plain'] as const)(
  'follows a text order by the %s column, and no other',
  async (column) => {
    const db = await createTestDatabase({ schema });
    onTestFinished(() => db.close());
    await db.items.createMany(['9', '10'].map((id) => ({ id, indexed: id, plain: id })));
    const runs: string[][] = [];
    db.watch(
      async (live) => runs.push(await live.items.query().orderByText(column).limit(1).pluck('id')),
      () => {},
    );
    for (const values of [{ votes: 1 }, { [column]: '8' }]) {
      await settled(db);
      await db.items.update('10', values);
    }
    await settled(db);
    expect(runs).toEqual([['9'], ['10']]);
  },
);
