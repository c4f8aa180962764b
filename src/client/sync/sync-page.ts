import type { EngineLink, EngineNotice } from '../../data/calls/engine-calls.js';
import type { StatusData, SyncSettings } from '../../data/calls/sync-calls.js';
import { messageOf } from '../../data/error-data.js';
import { ClosedError } from '../../data/errors.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import { deliver } from '../../services/events/dispatcher.js';
import { decodePayload } from '../../services/queue/payload.js';
import { setOnline } from '../../services/queue/queue.js';
import type { Conflict } from '../../sync/protocol/wire.js';
import { SyncConflicted } from './sync-conflicted.js';
import { syncSettings } from './sync-settings.js';
import type { SyncOptions } from './sync-types.js';
import { fieldValue } from './sync-values.js';

/**
 * Connects a page to the sync loop in the worker, again whenever the leader tab changes. It
 * supplies the request headers, and passes conflicts and broadcasts to the page's listeners.
 * Returns the function behind `db.sync.now()`.
 */
export function joinSync(
  link: EngineLink,
  runtime: Runtime,
  options: SyncOptions,
): () => Promise<void> {
  let settings: SyncSettings = syncSettings(options, runtime.root.user?.id);
  let events: Promise<unknown> = Promise.resolve(runtime.booting);
  let closed = false;

  function report(error: unknown): void {
    if (!closed && !(error instanceof ClosedError)) runtime.report(error);
  }

  function note({ state }: StatusData): void {
    settings = { ...settings, paused: state === 'paused' };
    // Without the loop, nothing would ever say that the network is back.
    if (options.auto !== false) setOnline(runtime, state !== 'offline');
  }

  /** Waits for the providers, whose listeners must not miss the first events. */
  async function join(): Promise<void> {
    await runtime.booting;
    if (!closed) note(await link.call('sync.join', settings));
  }

  async function answer(ask: string, refresh: boolean): Promise<void> {
    const { headers: source } = options;
    if (!source || !(await link.call('sync.claim', { ask }))) return;
    let reply: { headers: [string, string][] } | { failure: string };
    try {
      const values = typeof source === 'function' ? await source({ refresh }) : source;
      reply = { headers: headerList(values) };
    } catch (error) {
      reply = { failure: messageOf(error) };
    }
    await link.call('sync.answer', { ask, ...reply });
  }

  async function now(): Promise<void> {
    await link.call('sync.now', settings);
  }

  /** Keeps the order in which events begin. A slow listener holds up no later event. */
  function announce(name: string, payload: () => unknown): void {
    events = events
      .then(payload)
      .then((value) => void (closed || deliver(runtime, name, value).catch(report)))
      .catch(report);
  }

  function decoded(conflict: Conflict) {
    if (conflict.kind === 'deleted') return conflict;
    const read = (side: 'overwritten' | 'value') =>
      fieldValue(runtime, conflict.table, conflict.field, conflict[side]);
    return { ...conflict, overwritten: read('overwritten'), value: read('value') };
  }

  function hear(notice: EngineNotice): void {
    if (notice.type === 'sync.hello') join().catch(report);
    else if (notice.type === 'sync.changed') note(notice.status);
    else if (notice.type === 'sync.ask') answer(notice.ask, notice.refresh).catch(report);
    else if (notice.type === 'sync.conflicts') {
      for (const conflict of notice.conflicts)
        announce(SyncConflicted.name, () => decoded(conflict));
    } else if (notice.type === 'broadcast') {
      const text = JSON.stringify(notice.payload ?? null);
      announce(notice.name, async () => {
        // A model is sent as a reference, and the event may have overtaken its row.
        if (text.includes('["model",')) await now().catch(() => {});
        return decodePayload(runtime.root, text);
      });
    }
  }

  const { document } = globalThis;
  const wake = () => {
    if (!document?.hidden) link.call('sync.wake', null).catch(report);
  };
  const online = () => void link.call('sync.wake', null).catch(report);
  const stopHearing = link.onNotice(hear);
  globalThis.addEventListener?.('online', online);
  document?.addEventListener('visibilitychange', wake);
  runtime.onClose(() => {
    closed = true;
    stopHearing();
    globalThis.removeEventListener?.('online', online);
    document?.removeEventListener('visibilitychange', wake);
  });
  join().catch(report);
  return now;
}

function headerList(values: HeadersInit): [string, string][] {
  try {
    return [...new Headers(values)];
  } catch {
    // The platform's own message quotes the value, which may be a token.
    throw new TypeError('it gave a name or a value that HTTP does not allow in a header.');
  }
}
