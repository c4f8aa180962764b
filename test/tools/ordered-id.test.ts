import { v4, v5, v7, validate } from 'uuid';
import { expect, it } from 'vitest';
import { idForKey } from '../../src/tools/dexie-import/ordered-id.js';

it('gives UUIDs in the order of their keys, and others on each device and store', () => {
  const namespace = v7();
  const ids = [0, 9, 10, 256, Date.now()].map((key) => idForKey(namespace, 'a', key, `${key}`));
  expect([[...ids].sort(), ids.every(validate)]).toEqual([ids, true]);
  const others = [idForKey(namespace, 'b', 0, '0'), idForKey(v7(), 'a', 0, '0')];
  expect(new Set([ids[0], ...others]).size).toBe(3);
});

it('goes on with the ids of an import that began with a random namespace', () => {
  const namespace = v4();
  expect(idForKey(namespace, 'a', 1, '["a","1"]')).toBe(v5('["a","1"]', namespace));
});
