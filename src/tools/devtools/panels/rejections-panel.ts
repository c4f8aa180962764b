import type { RejectedChange } from '../../../client/sync/sync-types.js';
import { grid } from '../view/dom.js';
import { clockTime, preview } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';
import { retryOrDiscard } from './retry-or-discard.js';

/** The inspector's tab that lists rejected mutations, to retry or discard them. */
export function rejectionsPanel(inspected: Inspected): Panel {
  let count = 0;
  return {
    title: 'Rejections',
    stored: true,
    alerts: () => count,
    watch: (changed) =>
      inspected.db.sync.watchRejected(({ length }) => {
        count = length;
        changed();
      }),
    draw: async () => [
      grid(
        ['At', 'Code', 'Reason', 'Changes', 'Actions'],
        (await inspected.db.sync.rejected()).map((entry) => [
          clockTime(entry.rejectedAt),
          entry.reason.code,
          entry.reason.message,
          entry.changes.slice(0, 5).map(describe).join('; '),
          retryOrDiscard(inspected, entry),
        ]),
        'The server has refused nothing.',
      ),
    ],
  };
}

function describe({ type, table, id, values, increments }: RejectedChange): string {
  const added = Object.keys(increments).length > 0 ? ` adding ${preview(increments)}` : '';
  return `${type} ${table} ${id} ${preview({ ...values, id: undefined })}${added}`;
}
