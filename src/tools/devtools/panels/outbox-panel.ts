import { Outbox } from '../../../sql/outbox/outbox.js';
import { button, facts, grid, note, toolbar } from '../view/dom.js';
import { clockTime } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';

const SHOWN = 100;

const MUTATIONS = Outbox.summaryQuery(SHOWN);

/** The inspector's tab that shows the state of sync and the mutations that wait to be pushed. */
export function outboxPanel({ db, log, action }: Inspected): Panel {
  return {
    title: 'Outbox',
    stored: true,
    watch: (changed) => db.sync.watchStatus(changed),
    async draw() {
      const { state, pending, lastSyncedAt, progress, error } = await db.sync.status();
      const { rows } = await log.session.raw({ strings: [MUTATIONS], values: [], readOnly: true });
      const paused = state === 'paused';
      const syncNow = action(() => db.sync.now());
      const toggle = action(() => (paused ? db.sync.resume() : db.sync.pause()));
      return [
        state !== 'disabled' &&
          toolbar(
            button('Sync now', 'now', syncNow),
            button(paused ? 'Resume' : 'Pause', 'pause', toggle),
          ),
        facts({
          State: progress ? `${state}, ${progress.done} of ${progress.total} rows` : state,
          Pending: pending,
          'Last synced': lastSyncedAt ? clockTime(lastSyncedAt) : 'never',
          ...(error && { Error: `${error.code}: ${error.message}` }),
        }),
        grid(
          ['Mutation', 'At', 'Operations', 'Stored as'],
          rows.map(({ seq, created_at, summary, start }) => [
            seq,
            clockTime(Number(created_at)),
            `${summary ?? ''}`.replaceAll(',', ', '),
            start,
          ]),
          'The outbox is empty.',
        ),
        pending > SHOWN && note(`The oldest ${SHOWN} are shown.`),
      ];
    },
  };
}
