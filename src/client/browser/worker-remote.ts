import { type Remote, releaseProxy, wrap } from 'comlink';
import type { WorkerApi } from '../../data/calls/worker-calls.js';

export type WorkerRemote = Pick<Remote<WorkerApi>, keyof WorkerApi> & { release(): void };

/**
 * A worker's methods. Comlink makes a proxy with a finalizer for each property that is read, and
 * Chromium drops a page from the back/forward cache when a finalizer runs in it. So these proxies
 * are made once, and released by hand.
 */
export function workerRemote(worker: Worker): WorkerRemote {
  const root = wrap<WorkerApi>(worker);
  const { start, run, setVisible } = root;
  return {
    start,
    run,
    setVisible,
    release() {
      for (const proxy of [root, start, run, setVisible]) proxy[releaseProxy]();
    },
  };
}
