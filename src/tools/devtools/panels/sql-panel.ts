import type { Session } from '../../../data/connection.js';
import { assembleRaw } from '../../../sql/raw/raw-statement.js';
import { button, type Content, element, grid, note } from '../view/dom.js';
import { milliseconds } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';

const SHOWN_ROWS = 500;

/**
 * Runs a select as a subquery. SQLite then stops after one row too many, even if the select has no
 * end, and gives columns of one name, as in a join, names of their own.
 */
async function read(session: Session, text: string) {
  const run = (sql: string) => session.raw({ strings: [sql], values: [], readOnly: true });
  const { sql, keyword } = assembleRaw({ strings: [text], values: [] }, 'sqlite');
  if (!['SELECT', 'WITH', 'VALUES'].includes(keyword)) return run(sql);
  // Compiled alone first, so that an error is about what was typed.
  await run(`explain ${sql}`);
  return run(`select * from (${sql}\n) limit ${SHOWN_ROWS + 1}`);
}

/** The inspector's tab that runs SQL typed by the developer. */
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
    const { rows } = await read(log.session, input.value);
    const count = rows.length > SHOWN_ROWS ? `The first ${SHOWN_ROWS}` : rows.length;
    const took = milliseconds(performance.now() - started);
    const shown = rows.slice(0, SHOWN_ROWS);
    result = () => [
      note(`${count} ${count === 1 ? 'row' : 'rows'} in ${took}.`),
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
