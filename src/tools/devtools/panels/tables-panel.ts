import { button, element, grid, toolbar } from '../view/dom.js';
import { cellText } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';

const PAGE = 50;
const ID = { kind: 'column', name: 'id' } as const;

/** The inspector's tab that pages through the stored rows of each table. */
export function tablesPanel({ runtime, log, action }: Inspected): Panel {
  const tables = runtime.schema.data.tables.filter(({ internal }) => !internal);
  let chosen = tables[0];
  let offset = 0;

  const pager = (label: string, to: number, allowed: boolean) => {
    const made = button(
      label,
      label,
      action(() => {
        if (allowed) offset = to;
      }),
    );
    // A truly disabled button would drop the focus on reaching the last page.
    made.setAttribute('aria-disabled', `${!allowed}`);
    return made;
  };

  return {
    title: 'Tables',
    stored: true,
    async draw() {
      const table = chosen;
      if (!table) return [];
      const counts = await Promise.all(
        tables.map(async ({ name }) => {
          const [row] = await log.session.select({ table: name, reduce: 'count' });
          return Number(row?.[0]);
        }),
      );
      const total = counts[tables.indexOf(table)] ?? 0;
      if (offset >= total) offset = Math.max(Math.ceil(total / PAGE) - 1, 0) * PAGE;
      const orderBy = [{ by: ID, descending: true }];
      const rows = await log.session.select({ table: table.name, orderBy, limit: PAGE, offset });

      const choices = tables.map((other, at) => {
        const choose = action(() => {
          chosen = other;
          offset = 0;
        });
        const made = button(`${other.name} `, `table ${other.name}`, choose);
        made.append(element('span', { class: 'count' }, counts[at]));
        made.setAttribute('aria-pressed', `${other === table}`);
        return made;
      });
      return [
        toolbar(...choices),
        grid(
          table.columns.map(({ name }) => name),
          rows.map((row) => table.columns.map((column, at) => cellText(row[at] ?? null, column))),
          `"${table.name}" has no rows.`,
        ),
        total > PAGE &&
          toolbar(
            pager('Previous', offset - PAGE, offset > 0),
            pager('Next', offset + PAGE, offset + PAGE < total),
            element('span', { class: 'note' }, `${offset + 1}–${offset + rows.length} of ${total}`),
          ),
      ];
    },
  };
}
