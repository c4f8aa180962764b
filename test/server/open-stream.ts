import { expect, onTestFinished } from 'vitest';
import { streamMessage } from '../../src/sync/protocol/messages.js';
import type { WireClient } from './wire-client.js';

/** Opens a client's wake-up stream, and reads past its first wake. */
export async function openStream(client: WireClient) {
  const response = await client.request('stream?protocol=1');
  expect(response.headers.get('content-type')).toBe('text/event-stream');
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  const close = () => reader.cancel().catch(() => {});
  onTestFinished(close);
  let text = '';

  /** The next message, or null once the stream has ended. */
  async function next() {
    for (;;) {
      const found = /^data: (.*)\n\n/m.exec(text);
      if (found) {
        text = text.slice(found.index + found[0].length);
        return streamMessage.parse(JSON.parse(found[1]!));
      }
      const { done, value } = await reader.read();
      if (done) return null;
      text += value;
    }
  }

  async function nextEvent() {
    let message = await next();
    while (message?.type === 'wake') message = await next();
    return message;
  }

  expect(await next()).toEqual({ type: 'wake' });
  return { next, nextEvent, close };
}
