import type { Session } from '../../../data/connection.js';
import type { RawSql, SelectTree } from '../../../data/query-tree.js';
import { button, element, facts, grid, toolbar } from '../view/dom.js';
import { clockTime, milliseconds, preview } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';

interface Plan {
  readonly sql: string;
  readonly bindings: readonly unknown[];
  readonly plan: readonly string[];
}

/** The inspector's tab that lists recent queries, explains them, and warns of repeated ones. */
export function queriesPanel({ log, action }: Inspected): Panel {
  let explained: (Plan & { readonly id: number }) | undefined;

  const clear = action(() => {
    log.queries.length = 0;
    log.repeats.warnings.clear();
  });

  const planButton = (id: number, source: SelectTree | RawSql) => {
    const open = explained?.id === id;
    const toggle = action(async () => {
      explained = open ? undefined : { id, ...(await explain(log.session, source)) };
    });
    const made = button('Plan', `plan ${id}`, toggle);
    made.setAttribute('aria-expanded', `${open}`);
    return made;
  };

  return {
    title: 'Queries',
    alerts: () => log.repeats.warnings.size,
    draw: () => [
      toolbar(button('Clear', 'clear', clear)),
      ...[...log.repeats.warnings.values()].map(({ table, columns, count }) =>
        element(
          'p',
          { class: 'warning' },
          element('strong', {}, 'N+1: '),
          `"${table}" was read ${count} times in a row by ${columns.join(', ')}. `,
          'Load them in one query, by with() or whereIn().',
        ),
      ),
      grid(
        ['At', 'Query', 'Took', 'Rows', 'Plan'],
        log.queries.map(({ id, at, text, source, inTransaction, duration, outcome }) => [
          clockTime(at),
          element(
            'div',
            { class: 'long' },
            text.slice(0, 300),
            inTransaction && element('span', { class: 'count' }, ' in a transaction'),
            explained?.id === id && planView(explained),
          ),
          duration === undefined ? 'running' : milliseconds(duration),
          outcome,
          source ? planButton(id, source) : '',
        ]),
        'No query has run in this tab since the inspector was mounted or cleared.',
      ),
    ],
  };
}

function planView({ sql, bindings, plan }: Plan): HTMLElement {
  const view = facts({ Plan: plan.join('\n') || 'none', SQL: sql, Values: preview(bindings) });
  view.className = 'plan';
  return view;
}

async function explain(session: Session, source: SelectTree | RawSql): Promise<Plan> {
  if ('table' in source) return session.explain(source);
  const [first, ...rest] = source.strings;
  const strings = [`explain query plan ${first}`, ...rest];
  const { rows } = await session.raw({ strings, values: source.values, readOnly: true });
  const plan = rows.map(({ detail }) => `${detail}`);
  return { sql: source.strings.join('?'), bindings: source.values, plan };
}
