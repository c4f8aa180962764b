import { button, grid, toolbar } from '../view/dom.js';
import { clockTime } from '../view/format.js';
import type { Inspected, Panel } from '../view/panel.js';

/** The inspector's tab that lists the events dispatched since it was mounted. */
export function eventsPanel({ log, action }: Inspected): Panel {
  const clear = action(() => log.events.splice(0));
  return {
    title: 'Events',
    draw: () => [
      toolbar(button('Clear', 'clear', clear)),
      grid(
        ['At', 'Event', 'Origin', 'Detail'],
        log.events.map(({ at, name, origin, detail }) => [clockTime(at), name, origin, detail]),
        'No event has been dispatched since the inspector was mounted or cleared.',
      ),
    ],
  };
}
