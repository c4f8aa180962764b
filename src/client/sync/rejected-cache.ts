import type { EngineLink, EngineNotice } from '../../data/calls/engine-calls.js';
import type { RejectedData } from '../../data/calls/sync-calls.js';
import type { RejectedMutation } from './sync-types.js';

/**
 * One watcher's copy of the rejected list. Each entry is fetched and decoded once, so retrying a
 * long list entry by entry does not read the rest of it each time.
 */
export function rejectedCache(link: EngineLink, decode: (data: RejectedData) => RejectedMutation) {
  const unlisted = new Set<number>();
  let entries: RejectedMutation[] = [];
  /** The highest id fetched. Ids only rise. Zero starts the copy anew. */
  let after = 0;
  let stale = false;

  return {
    hear(notice: EngineNotice): void {
      if (notice.type === 'sync.hello') stale = true;
      if (notice.type !== 'sync.changed' || !notice.rejected) return;
      // A leader of an earlier release does not say what left the list.
      stale ||= !notice.unlisted;
      for (const id of notice.unlisted ?? []) unlisted.add(id);
    },
    /** One call at a time. */
    async read(): Promise<RejectedMutation[]> {
      if (stale) after = 0;
      stale = false;
      const from = after;
      const added = (await link.call('sync.rejected', from ? { after: from } : null))
        .filter(({ id }) => id > from)
        .map(decode);
      for (const { id } of added) after = Math.max(after, id);
      entries = (from ? entries : []).concat(added).filter(({ id }) => !unlisted.has(id));
      unlisted.clear();
      const isLost = ({ reason }: RejectedMutation) => +(reason.code === 'lost');
      if (added.some(isLost)) entries.sort((a, b) => isLost(b) - isLost(a));
      return [...entries];
    },
  };
}
