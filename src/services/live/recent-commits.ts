import type { TableChange } from '../../data/commit.js';
import { ensure } from '../../data/ensure.js';
import { type CommitMark, perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import { dependenciesOf } from './dependency.js';
import { DependencyIndex } from './dependency-index.js';

/** How many changes of each table are kept. A mark from before them counts as touched. */
const KEPT_CHANGES = 256;

interface TableLog {
  readonly changes: [commit: number, change: TableChange][];
  /** The latest commit whose change has been dropped. */
  dropped: number;
}

/**
 * Keeps a database's latest changes, to tell afterwards whether an earlier read is still current.
 * Unlike a `ReadSet`, a mark registers nothing, so it is collected with the model that holds it.
 */
export const recentCommitsOf: (runtime: Runtime) => { mark(): CommitMark } =
  /* @__PURE__ */ perDatabase((runtime) => {
    const logs = new Map<string, TableLog>();
    let latest = 0;
    let closed = false;
    runtime.onClose(() => {
      closed = true;
    });
    runtime.connection.onCommit(({ tables }) => {
      latest++;
      for (const change of tables) {
        const log = ensure(logs, change.table, (): TableLog => ({ changes: [], dropped: 0 }));
        // The ids of a large change are many, and only whether they are known matters here.
        log.changes.push([latest, { ...change, ids: change.ids && [] }]);
        if (log.changes.length > KEPT_CHANGES) log.dropped = log.changes.shift()?.[0] ?? latest;
      }
    });

    const mark = (since = latest): CommitMark => ({
      runtime,
      touched(query) {
        let touched = closed;
        if (touched || since === latest) return touched;
        const index = new DependencyIndex();
        const tables = new Set<TableChange>();
        for (const dependency of dependenciesOf(query, runtime.schema.data)) {
          const log = logs.get(dependency.table);
          if (log && log.dropped > since) return true;
          for (const [commit, change] of log?.changes ?? []) if (commit > since) tables.add(change);
          index.add(dependency, () => {
            touched = true;
          });
        }
        index.notify({ origin: 'local', tables: [...tables] });
        return touched;
      },
    });
    return { mark };
  });
