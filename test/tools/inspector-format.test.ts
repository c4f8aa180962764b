import { expect, it } from 'vitest';
import { preview } from '../../src/tools/devtools/view/format.js';

it('shows what maps, sets, errors and bigints hold, and only the size of bytes', () => {
  const payload = [new Map([['a', 1n]]), new Set([2]), new Error('No mail'), new Uint8Array(3)];
  expect(preview(payload)).toBe('[[["a","1"]],[2],"Error: No mail","3 bytes"]');
});
