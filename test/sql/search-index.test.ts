import { defineSchema, model } from 'holdfast';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { searchTriggers } from '../../src/sql/sqlite/search-index.js';

// One trigger that it cannot parse makes an older SQLite refuse a whole backup. 3.40 fails at 29.
it('keeps search triggers shallow enough for the fixed parser stack of SQLite before 3.46', () => {
  class Note extends model('notes', { text: z.string() }, { search: ['text'] }) {}
  const [notes] = defineSchema({ version: 1, models: { notes: Note } }).data.tables;
  let [depth, deepest] = [0, 0];
  for (const sign of searchTriggers(notes!).join('')) {
    if (sign === '(') deepest = Math.max(deepest, ++depth);
    if (sign === ')') depth--;
  }
  expect(deepest).toBeGreaterThan(0);
  expect(deepest).toBeLessThanOrEqual(18);
});
