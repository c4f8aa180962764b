import { z } from 'zod';
import { LimitError, SchemaError } from '../../data/errors.js';
import type { EventType } from '../../services/events/define-event.js';
import { encodePayload } from '../../services/queue/payload.js';
import { channelNames } from '../access/channel-names.js';
import { byteLength } from '../core/sizes.js';
import type { StoreConnection } from '../core/store.js';
import { frame } from './event-stream.js';
import type { Streams } from './streams.js';

const EVENT_BYTES = 256 * 1024;

const names = z.array(z.string());
/** What nodes tell each other. The first member is the version of this format. */
const notice = z.union([
  z.tuple([z.literal(1), z.literal('commit'), names, names]),
  z.tuple([z.literal(1), z.literal('event'), names, z.string()]),
]);

/** Passes commits and broadcasts to the streams of this node and of the others. */
export class ChangeNotifier {
  readonly #streams: Streams;
  readonly #store: StoreConnection;

  constructor(streams: Streams, store: StoreConnection) {
    this.#streams = streams;
    this.#store = store;
  }

  committed(channels: readonly string[], tables: readonly string[] = []): void {
    if (channels.length + tables.length === 0) return;
    this.#streams.committed(channels, tables);
    this.#store.publish(JSON.stringify([1, 'commit', channels, tables]));
  }

  broadcast(to: string | readonly string[], event: EventType, payload: unknown): void {
    const channels = channelNames(to, 'The first argument of broadcast()');
    if (typeof event !== 'object' || typeof event?.name !== 'string') {
      throw new SchemaError('invalid_event', 'Expected an event made by defineEvent().');
    }
    const text = frame({
      type: 'event',
      name: event.name,
      payload: JSON.parse(encodePayload(payload)),
    });
    if (byteLength(text) > EVENT_BYTES) {
      throw new LimitError(
        'too_large',
        `A broadcast holds at most ${EVENT_BYTES} bytes. Put the data in a row, and send its id.`,
      );
    }
    this.#streams.broadcast(channels, text);
    this.#store.publish(JSON.stringify([1, 'event', channels, text]));
  }

  /** Hears another node. Null, or a notice that this version cannot read, wakes everyone. */
  receive(message: string | null): void {
    const { data } = notice.safeParse(message && JSON.parse(message));
    if (!data) this.#streams.missed();
    else if (data[1] === 'commit') this.#streams.committed(data[2], data[3]);
    else this.#streams.broadcast(data[2], data[3]);
  }
}
