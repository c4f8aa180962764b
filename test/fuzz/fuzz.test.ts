import { expect, it } from 'vitest';
import { fuzz, TARGETS } from './fuzz.js';

it.each(TARGETS)(
  'takes damaged %s within its memory and time',
  { timeout: 180_000 },
  async (name) => {
    expect(await fuzz(name, 1)).toBeGreaterThan(0);
  },
);
