import { describe, expect, it } from 'vitest';
import { eventReader } from '../../worker/sync/transport/event-reader.js';

describe('the event reader', () => {
  it('gives the same events wherever the text is cut', () => {
    const text =
      ': heartbeat\n\ndata: one\r\n\r\nevent: x\ndata:two\ndata: lines\n\ndata: unfinished';
    for (let cut = 0; cut <= text.length; cut++) {
      const events: string[] = [];
      const read = eventReader((data) => events.push(data));
      read(text.slice(0, cut));
      read(text.slice(cut));
      expect(events).toEqual(['one', 'two\nlines']);
    }
  });
});
