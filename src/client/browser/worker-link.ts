import type { EngineNotice } from '../../data/calls/engine-calls.js';
import {
  CALLS_PROTOCOL,
  type Outcome,
  type WorkerCall,
  type WorkerCalls,
  type WorkerEvent,
  type WorkerSettings,
} from '../../data/calls/worker-calls.js';
import { errorFromData, messageOf } from '../../data/error-data.js';
import {
  ClosedError,
  type HoldfastError,
  QueryError,
  SchemaError,
  StorageError,
} from '../../data/errors.js';
import type { User } from '../../orm/scope/scope.js';
import { defaultWasmUrl, defaultWorker } from './assets.js';
import { type WorkerRemote, workerRemote } from './worker-remote.js';

/** Which database is meant, and where the package's two files are served. */
export interface DatabaseLocation {
  readonly name: string;
  /** Whose data this is: a user, or just the id. Each user has a database of their own. */
  readonly user?: User | string | null | undefined;
  /**
   * A copy of `dist/worker/index.js` on the page's origin, if the bundler does not emit it. It may
   * be a `TrustedScriptURL`.
   */
  readonly workerUrl?: string | URL | { toString(): string } | undefined;
  /** A copy of `dist/worker/sqlite3.wasm`. */
  readonly wasmUrl?: string | URL | undefined;
}

/** An `EngineLink` that also carries the storage calls. */
export interface WorkerLink {
  call<Name extends keyof WorkerCalls>(
    name: Name,
    argument: Parameters<WorkerCalls[Name]>[0],
  ): Promise<ReturnType<WorkerCalls[Name]>>;
  onNotice(listener: (notice: EngineNotice) => void): () => void;
  close(): Promise<void>;
}

type Pending = readonly [WorkerCall, resolve: (result: never) => void, reject: (e: Error) => void];

/** Milliseconds until a worker that failed is replaced. They double while that keeps happening. */
const FIRST_RETRY = 500;
const LONGEST_RETRY = 30_000;

/**
 * Connects the page to its own worker. That worker runs the database if this tab is the leader, and
 * otherwise passes calls to the leader's.
 *
 * A page that is about to be frozen cannot wait for anything, so it terminates the worker, which
 * frees its lock and files. It then starts another, and sends the unanswered calls again.
 *
 * @param settingsOf Is read at each start of a worker.
 */
export function workerLink(
  { name, user = null, workerUrl, wasmUrl }: DatabaseLocation,
  settingsOf?: () => Partial<WorkerSettings>,
  onEnd?: (reason: HoldfastError) => void,
): WorkerLink {
  if (typeof Worker === 'undefined' || typeof document === 'undefined') {
    throw new StorageError('no_browser', 'This needs a browser page. Call it on the client only.');
  }
  const pending = new Map<number, Pending>();
  const listeners = new Set<(notice: EngineNotice) => void>();
  const listening = new AbortController();
  const visible = () => document.visibilityState === 'visible';
  // A router may have changed the page's address by the time another worker starts.
  const base = document.baseURI;
  let worker: Worker | undefined;
  let remote: WorkerRemote | undefined;
  let requests = 0;
  let asleep = false;
  let retry: ReturnType<typeof setTimeout> | undefined;
  let pause = FIRST_RETRY;
  let ended: HoldfastError | undefined;

  function send([call, resolve, reject]: Pending): void {
    remote?.run(call).then(
      ({ result, error }: Outcome) => {
        pending.delete(call[0]);
        if (error) reject(errorFromData(error));
        // Each pending call has a result type of its own, which `call` states and the map cannot.
        else resolve(result as never);
      },
      (error) => {
        pending.delete(call[0]);
        reject(new QueryError('invalid_query', `Only plain data can be sent. ${messageOf(error)}`));
      },
    );
  }

  function stop(error?: HoldfastError): void {
    worker?.terminate();
    remote?.release();
    worker = remote = undefined;
    if (!error) return;
    for (const [, , reject] of pending.values()) reject(error);
    pending.clear();
    clearTimeout(retry);
    // Live queries and sync make no call of their own that would start the next worker.
    if (!ended) retry = setTimeout(start, pause);
    pause = Math.min(pause * 2, LONGEST_RETRY);
  }

  function end(error: HoldfastError): void {
    ended = error;
    listening.abort();
    stop(error);
  }

  function cannotStart(): void {
    const message = `The worker ${workerUrl ?? 'script'} did not load, or is of another release. Check its URL (the workerUrl option) and the Content-Security-Policy.`;
    if (!remote) stop(new StorageError('worker_failed', message));
  }

  function receive(message: WorkerEvent): void {
    if (message.event === 'ready' && message.protocol !== CALLS_PROTOCOL) cannotStart();
    else if (message.event === 'ready') {
      remote = workerRemote(worker as Worker);
      const id = user && typeof user === 'object' ? user.id : user;
      const wasm = new URL(wasmUrl ?? defaultWasmUrl(), base).href;
      remote
        .start({ name, user: id, wasmUrl: wasm, ...settingsOf?.() }, visible())
        .catch((error) => {
          stop(
            new SchemaError('invalid_option', `An option is not plain data. ${messageOf(error)}`),
          );
        });
      pending.forEach(send);
    }
    if (message.event === 'failed') stop(errorFromData(message.error));
    if (message.event === 'ended') end(errorFromData(message.error));
    if (message.event === 'notice') pause = FIRST_RETRY;
    if ('notice' in message) for (const listener of [...listeners]) listener(message.notice);
    if (message.event === 'ended') onEnd?.(ended as HoldfastError);
  }

  function start(): void {
    if (worker || asleep) return;
    try {
      if (wasmUrl) new URL(wasmUrl, base);
      // A `TrustedScriptURL` must reach `Worker` as it is, which the DOM's types do not provide for.
      const url = typeof workerUrl === 'string' ? new URL(workerUrl, base) : (workerUrl as URL);
      const started = workerUrl ? new Worker(url, { type: 'module' }) : defaultWorker();
      worker = started;
      started.onerror = cannotStart;
      started.onmessage = ({ data }) => worker === started && receive(data);
    } catch {
      cannotStart();
    }
  }

  function onLifecycle(event: Event & { persisted?: boolean }): void {
    asleep = event.type === 'freeze' || (event.type === 'pagehide' && !!event.persisted);
    // A database in memory holds no lock, and would go with its worker.
    if (!asleep) start();
    else if (settingsOf?.().storage !== 'memory') stop();
  }

  const options = { capture: true, signal: listening.signal };
  for (const type of ['freeze', 'resume', 'pagehide', 'pageshow']) {
    addEventListener(type, onLifecycle, options);
  }
  addEventListener(
    'visibilitychange',
    () => (remote ? remote.setVisible(visible()) : start()),
    options,
  );

  const call: WorkerLink['call'] = (callName, argument) =>
    new Promise((resolve, reject) => {
      if (ended) throw ended;
      const request = ++requests;
      const [settledBelow = request] = pending.keys();
      const entry: Pending = [[request, settledBelow, callName, argument], resolve, reject];
      pending.set(request, entry);
      if (remote) send(entry);
      else start();
    });

  return {
    call,
    onNotice(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    async close() {
      if (worker) await call('storage.close', null).catch(() => {});
      end(new ClosedError());
    },
  };
}
