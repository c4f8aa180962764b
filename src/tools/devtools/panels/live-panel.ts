import type { Dependency } from '../../../services/live/dependency.js';
import { schedulerOf } from '../../../services/live/scheduler.js';
import { grid, note } from '../view/dom.js';
import { milliseconds } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';

const SHOWN = 200;

/** The inspector's tab that lists the open live queries, the most often run first. */
export function livePanel({ runtime }: Inspected): Panel {
  return {
    title: 'Live',
    draw() {
      const queries = [...schedulerOf(runtime).queries].sort((a, b) => b.runs - a.runs);
      return [
        queries.length > 0 && note(`${queries.length} open, those with the most reruns first.`),
        grid(
          ['Query', 'Depends on', 'Reruns', 'Results', 'Last run'],
          queries
            .slice(0, SHOWN)
            .map(({ subscription, reads, runs, deliveries, running, duration }) => [
              `${subscription.label ?? subscription.query}`.replace(/\s+/g, ' '),
              [...new Set(reads.dependencies.map(describe))].join('; ') ||
                'nothing, so it never runs again',
              Math.max(runs - 1, 0),
              deliveries,
              running ? 'running' : milliseconds(duration),
            ]),
          'No live query is open.',
        ),
      ];
    },
  };
}

function describe({ table, pins }: Dependency): string {
  const pinned = [...pins].map(([column, values]) =>
    values.size === 1 ? `${column} = ${[...values]}` : `${column} in ${values.size} values`,
  );
  return pinned.length > 0 ? `${table} (${pinned.join(', ')})` : table;
}
