import { button, type Content, element, grid, note } from '../dom.js';
import { milliseconds } from '../format.js';
import type { Inspected, Panel } from '../panel.js';

const SHOWN_ROWS = 500;

export function sqlPanel({ log, action }: Inspected): Panel {
  const input = element('textarea', {
    'aria-label': 'SQL',
    placeholder: 'select name from sqlite_schema',
    rows: '3',
    spellcheck: 'false',
  });
  let result = (): Content[] => [note('One read-only statement. Ctrl+Enter runs it.')];

  const run = action(async () => {
    result = () => [];
    const started = performance.now();
    const { rows } = await log.session.raw({ strings: [input.value], values: [], readOnly: true });
    const cut = rows.length > SHOWN_ROWS ? `, of which the first ${SHOWN_ROWS} are shown` : '';
    const took = milliseconds(performance.now() - started);
    const shown = rows.slice(0, SHOWN_ROWS);
    result = () => [
      note(`${rows.length} ${rows.length === 1 ? 'row' : 'rows'} in ${took}${cut}.`),
      shown.length > 0 && grid(Object.keys(shown[0] ?? {}), shown.map(Object.values), ''),
    ];
  });
  input.addEventListener('keydown', (event) => {
    if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) run();
  });

  return {
    title: 'SQL',
    stored: true,
    controls: element('div', { class: 'editor' }, input, button('Run', 'run', run)),
    draw: () => result(),
  };
}
