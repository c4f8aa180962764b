import type { StreamMessage } from '../../sync/protocol/wire.js';

/** A reader that falls this many bytes behind is dropped. It reconnects, and pulls. */
const BACKLOG = 4 * 1024 * 1024;

const encoder = new TextEncoder();

/** One message in the format of server-sent events. */
export function frame(message: StreamMessage): string {
  return `data: ${JSON.stringify(message)}\n\n`;
}

export const WAKE: string = frame({ type: 'wake' });
export const HEARTBEAT = ':\n\n';

/** The body of one response of server-sent events. */
export class EventStream {
  readonly body: ReadableStream<Uint8Array>;
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  readonly #onEnd: () => void;

  /** `onEnd` is called once, whichever side ends it. */
  constructor(onEnd: () => void) {
    this.#onEnd = onEnd;
    this.body = new ReadableStream<Uint8Array>(
      {
        start: (controller) => {
          this.#controller = controller;
        },
        cancel: () => void this.#detach(),
      },
      { highWaterMark: BACKLOG, size: (chunk) => chunk.byteLength },
    );
  }

  get ended(): boolean {
    return !this.#controller;
  }

  send(text: string): void {
    if ((this.#controller?.desiredSize ?? 0) <= 0) this.end();
    this.#controller?.enqueue(encoder.encode(text));
  }

  end(): void {
    this.#detach()?.close();
  }

  #detach(): ReadableStreamDefaultController<Uint8Array> | undefined {
    const controller = this.#controller;
    this.#controller = undefined;
    if (controller) this.#onEnd();
    return controller;
  }
}
