import assert from 'node:assert/strict';
import fc from 'fast-check';
import { SyncError } from '../../../src/data/errors.js';
import { eventReader } from '../../../worker/sync/transport/event-reader.js';
import type { FuzzTarget, Generated } from '../fuzz-target.js';

const line = fc.string({ unit: fc.constantFrom('a', ' ', ':', '{', 'é', '😀', 'data:') });

const inputs = fc.record({
  events: fc.array(fc.array(line, { minLength: 1 })),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  noise: fc.constantFrom('', ': comment', 'id: 1', 'retry: x', 'datum: 1', 'event'),
  pieceLength: fc.integer({ min: 1, max: 30 }),
  /** What a broken proxy sends afterwards, for ever, and never ends an event with. */
  endless: fc.oneof(
    { arbitrary: fc.constant(''), weight: 20 },
    fc.constantFrom('x', 'data:x\n', 'data\n'),
  ),
});

type Input = Generated<typeof inputs>;

export default function start(): FuzzTarget<Input> {
  return {
    runs: 300,
    inputs,
    check({ events, lineEnd, noise, pieceLength, endless }) {
      const lines = events.flatMap((data) => [noise, ...data.map((text) => `data: ${text}`), '']);
      const text = lines.map((each) => each + lineEnd).join('');
      const heard: string[] = [];
      const read = eventReader((data) => heard.push(data));
      for (let at = 0; at < text.length; at += pieceLength) read(text.slice(at, at + pieceLength));
      assert.deepEqual(
        heard,
        events.map((data) => data.join('\n')),
      );
      if (!endless) return;
      const piece = endless.repeat(100);
      assert.throws(() => {
        for (;;) read(piece);
      }, SyncError);
    },
  };
}
