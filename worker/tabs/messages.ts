import type { EngineNotice } from '../../src/data/calls/engine-calls.js';
import type { Outcome, WorkerCall } from '../../src/data/calls/worker-calls.js';
import type { ErrorData } from '../../src/data/error-data.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { isTabMessage } from './message-shapes.js';

// Tabs of different releases meet, so `join`, `evict` and `ended` must stay readable by all of them.

/** A tab asks the leader, whoever that is, to serve it. */
export interface Join {
  readonly type: 'join';
  readonly protocol: number;
  /** The channel that the two are to use. Each attempt has a new one, so it gets no earlier attempt's messages. */
  readonly line: string;
  /** A lock that the tab holds for as long as it lives. */
  readonly presence: string;
  readonly peer: string;
  readonly schema: SchemaData;
  /** Whether the tab has had the database open before. */
  readonly returning: boolean;
  /** The milliseconds of silence after which the tab gives its calls up. */
  readonly patience: number;
}

/** What goes over the channel that all the tabs of a database share. */
export type Announcement =
  | Join
  /** There is a new leader. Its term differs from that of every other. */
  | { readonly type: 'leader'; readonly term: string }
  /** The holder of the lock is too busy to answer, but it is not frozen. */
  | { readonly type: 'busy' }
  /** The leader is stepping down for one tab, and the others are to queue behind that one. */
  | { readonly type: 'make-way'; readonly peer: string }
  /** Someone needs the file. The leader is to close the database in every tab. */
  | { readonly type: 'evict'; readonly at: number; readonly error: ErrorData };

/** `at` is the time of sending. */
export type ToLeader =
  | { readonly type: 'call'; readonly at: number; readonly call: WorkerCall }
  | { readonly type: 'ping'; readonly at: number; readonly visible: boolean };

/** What the leader tells one tab, its own included. */
export type FromLeader =
  | { readonly type: 'welcome'; readonly term: string; readonly instance: string }
  | { readonly type: 'answer'; readonly request: number; readonly outcome: Outcome }
  | { readonly type: 'notice'; readonly notice: EngineNotice }
  | { readonly type: 'pong' }
  /** The leader has dropped the connection. The tab may join again. */
  | { readonly type: 'dropped' }
  | { readonly type: 'ended'; readonly error: ErrorData };

/** One end of a BroadcastChannel. Posting on a closed one does nothing. */
export interface Channel<Out> {
  post(message: Out): void;
  close(): void;
}

/** Opens a BroadcastChannel between tabs, which passes on only well-formed messages. */
export function openChannel<In, Out = In>(
  name: string,
  receive: (message: In) => void,
): Channel<Out> {
  const channel = new BroadcastChannel(name);
  let open = true;
  channel.onmessage = ({ data }) => {
    if (!isTabMessage(data)) console.warn(`Holdfast cannot read a message on "${name}".`);
    else if (open) receive(data);
  };
  return {
    post: (message) => void (open && channel.postMessage(message)),
    close() {
      open = false;
      channel.close();
    },
  };
}
