import { JOBS_TABLE } from '../../../data/internal-tables.js';
import type { Expression } from '../../../data/query-tree.js';
import { grid } from '../view/dom.js';
import { clockTime } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';
import { retryOrDiscard } from './retry-or-discard.js';

const COLUMNS = ['id', 'name', 'queue', 'due_at', 'lease', 'attempts', 'error', 'payload'];
const column = (name: string): Expression => ({ kind: 'column', name });

/** The inspector's tab that lists the stored jobs, and retries or discards failed ones. */
export function jobsPanel(inspected: Inspected): Panel {
  const { db, log } = inspected;
  return {
    title: 'Jobs',
    stored: true,
    async draw() {
      const rows = await log.session.select({
        table: JOBS_TABLE,
        select: COLUMNS.map(column),
        orderBy: ['due_at', 'id'].map((name) => ({ by: column(name), descending: false })),
        limit: 200,
      });
      const failed = rows.some(([, , , due]) => due === null) ? await db.$queue.failed() : [];
      return [
        grid(
          ['Job', 'Queue', 'State', 'Attempts', 'Last error', 'Payload', 'Actions'],
          rows.map(([id, name, queue, due, lease, attempts, error, payload]) => {
            const failure = failed.find((job) => job.id === id);
            const state =
              due === null ? 'failed' : lease ? 'running' : `due at ${clockTime(Number(due))}`;
            const actions = failure && retryOrDiscard(inspected, failure);
            return [name, queue, state, attempts, error ?? '', payload, actions];
          }),
          'No job is waiting, running or failed.',
        ),
      ];
    },
  };
}
