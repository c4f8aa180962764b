import type { StorageEstimate, StorageKind } from '../../../data/calls/worker-calls.js';
import { button, facts, note, toolbar } from '../view/dom.js';
import { byteSize } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';

/** What the panel reads of `db.storage`, which only a browser's database has. */
interface ShownStorage {
  readonly kind: StorageKind;
  estimate(): Promise<StorageEstimate>;
  tabs(): Promise<{ readonly leader: boolean; readonly count: number }>;
  check(): Promise<{ readonly ok: boolean; readonly problems: readonly string[] }>;
}

/** The inspector's tab that shows where the database is kept and how large it is. */
export function storagePanel({ db, runtime, action }: Inspected): Panel {
  const { storage } = db as { storage?: ShownStorage };
  const general = { 'Schema version': runtime.schema.version, User: db.$user?.id ?? 'none' };
  let integrity = 'not checked';
  return {
    title: 'Storage',
    // Not `stored`: leadership and the number of tabs change with no commit.
    async draw() {
      if (!storage) return [facts(general), note('This database is not stored in a browser.')];
      const [estimate, tabs] = await Promise.all([storage.estimate(), storage.tabs()]);
      const check = action(async () => {
        const { ok, problems } = await storage.check();
        integrity = ok ? 'ok' : problems.join('\n');
      });
      return [
        toolbar(button('Check integrity', 'check', check)),
        facts({
          Storage: storage.kind,
          Leader: tabs.leader ? 'this tab' : 'another tab',
          Tabs: tabs.count,
          'Database size': byteSize(estimate.size),
          'Site usage': `${byteSize(estimate.usage)} of ${byteSize(estimate.quota)}`,
          Persistent: estimate.persisted ? 'yes' : 'no',
          Integrity: integrity,
          ...general,
        }),
      ];
    },
  };
}
