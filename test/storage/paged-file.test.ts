import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PAGE_SIZE, PagedFile } from '../../worker/storage/paged-file.js';

const place = fc.oneof(
  fc.nat(4 * PAGE_SIZE),
  fc.nat(4).map((page) => page * PAGE_SIZE),
);
const step = fc.record({
  kind: fc.constantFrom('write', 'write', 'truncate', 'store', 'revert'),
  at: place,
  length: place,
  byte: fc.integer({ min: 1, max: 255 }),
});

function resized(bytes: Buffer, size: number): Buffer {
  return Buffer.concat([bytes], size);
}

function contentOf(file: PagedFile): Buffer {
  const bytes = Buffer.alloc(file.size, 7);
  file.read(bytes, 0);
  return bytes;
}

test('a paged file acts as a plain one, and its changes alone rebuild what was last stored', () => {
  const property = fc.property(fc.array(step, { maxLength: 30, size: 'max' }), (steps) => {
    const file = new PagedFile([], 0);
    const disk = new Map<number, Uint8Array<ArrayBuffer>>();
    let plain: Buffer = Buffer.alloc(0);
    let stored = plain;
    for (const { kind, at, length, byte } of steps) {
      if (kind === 'write') {
        file.write(Buffer.alloc(length, byte), at);
        plain = resized(plain, Math.max(plain.length, at + length)).fill(byte, at, at + length);
      } else if (kind === 'truncate') {
        file.truncate(at);
        plain = resized(plain, at);
      } else if (kind === 'store') {
        for (const [index, page] of file.changes()) {
          if (page) disk.set(index, page.slice());
          else disk.delete(index);
        }
        file.markStored();
        stored = plain;
      } else {
        file.revert();
        plain = stored;
      }
      expect(contentOf(file).equals(plain)).toBe(true);
      expect(contentOf(new PagedFile(disk, stored.length)).equals(stored)).toBe(true);
    }
  });
  fc.assert(property, { seed: 6, numRuns: 100 });
});

test('a read past the end is short and filled with zeros', () => {
  const file = new PagedFile([], 0);
  file.write(Uint8Array.of(1, 2), 0);
  const target = Uint8Array.of(9, 9, 9);
  expect(file.read(target, 1)).toBe(false);
  expect([...target]).toEqual([2, 0, 0]);
});
