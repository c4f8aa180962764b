import type { EngineLink } from '../../data/calls/engine-calls.js';
import type { RejectedData, StatusData } from '../../data/calls/sync-calls.js';
import { errorFromData } from '../../data/error-data.js';
import { SchemaError, SyncError } from '../../data/errors.js';
import { definitionOf } from '../../orm/scope/definition-of.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import { isModel, stateOf } from '../../orm/state/model-state.js';
import { rejectedCache } from './rejected-cache.js';
import { joinSync } from './sync-page.js';
import { rejectedMutation } from './sync-rejected.js';
import type { Sync, SyncOptions, SyncStatus } from './sync-types.js';
import { SyncWatchers } from './sync-watchers.js';

function statusOf({ lastSyncedAt, error, ...rest }: StatusData): SyncStatus {
  return {
    ...rest,
    lastSyncedAt: lastSyncedAt === null ? null : new Date(lastSyncedAt),
    error: error && errorFromData(error),
  };
}

async function disabled(): Promise<never> {
  throw new SyncError('sync_disabled', 'Open the database with the "sync" option to sync it.');
}

/** Builds `db.sync`. */
export function createSyncFacade(
  link: EngineLink,
  runtime: Runtime,
  options: SyncOptions | undefined,
): Sync {
  const statusWatchers = new SyncWatchers(runtime);
  const rejectedWatchers = new SyncWatchers(runtime);
  const pendingWatchers = new SyncWatchers(runtime);
  const caches = new Set<ReturnType<typeof rejectedCache>>();
  const now = options ? joinSync(link, runtime, options) : disabled;

  link.onNotice((notice) => {
    // A new engine does not know what this page last heard.
    const anything = notice.type === 'sync.hello';
    if (!anything && notice.type !== 'sync.changed') return;
    for (const cache of caches) cache.hear(notice);
    statusWatchers.refresh();
    if (anything || notice.rejected) rejectedWatchers.refresh();
    if (anything || notice.pending) pendingWatchers.refresh();
  });

  const readStatus = () => link.call('sync.status', null);
  const pause = async (paused: boolean) => void (await link.call('sync.pause', { paused }));
  const pendingIn = async (table: string) => new Set(await link.call('sync.pending', { table }));
  const decode = (data: RejectedData) => rejectedMutation(link, runtime, data);

  return {
    now,
    pause: () => pause(true),
    resume: () => pause(false),
    status: async () => statusOf(await readStatus()),
    rejected: async () => (await link.call('sync.rejected', null)).map(decode),
    async isPending(model) {
      if (!isModel(model)) throw new SchemaError('invalid_model', 'Expected a model.');
      const { table } = stateOf(model).definition;
      return !!model.id && (await link.call('sync.pending', { table, id: model.id })).length > 0;
    },
    pendingIds: async (model) => pendingIn(definitionOf(runtime.schema, model).table),
    watchStatus: (listener) =>
      statusWatchers.add(
        readStatus,
        (last, next) => JSON.stringify(last) === JSON.stringify(next),
        (data) => listener(statusOf(data)),
      ),
    watchRejected(listener) {
      const cache = rejectedCache(link, decode);
      caches.add(cache);
      const stop = rejectedWatchers.add(
        cache.read,
        (last, next) =>
          last.length === next.length && last.every(({ id }, at) => id === next[at]?.id),
        listener,
      );
      return () => {
        caches.delete(cache);
        stop();
      };
    },
    watchPending(model, listener) {
      const { table } = definitionOf(runtime.schema, model);
      return pendingWatchers.add(
        () => pendingIn(table),
        (last, next) => last.size === next.size && [...next].every((id) => last.has(id)),
        listener,
      );
    },
  };
}
