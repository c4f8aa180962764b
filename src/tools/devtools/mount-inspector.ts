import type { ClientDatabase } from '../../client/client-database.js';
import { ClosedError, HoldfastError } from '../../data/errors.js';
import { JOBS_TABLE } from '../../data/internal-tables.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import { SCOPE, scopeOf } from '../../orm/scope/handle-scope.js';
import { ActivityLog } from './activity-log.js';
import { eventsPanel } from './panels/events-panel.js';
import { jobsPanel } from './panels/jobs-panel.js';
import { livePanel } from './panels/live-panel.js';
import { outboxPanel } from './panels/outbox-panel.js';
import { queriesPanel } from './panels/queries-panel.js';
import { rejectionsPanel } from './panels/rejections-panel.js';
import { sqlPanel } from './panels/sql-panel.js';
import { storagePanel } from './panels/storage-panel.js';
import { tablesPanel } from './panels/tables-panel.js';
import { button, element } from './view/dom.js';
import type { Inspected } from './view/panel.js';
import { PanelView } from './view/panel-view.js';
import { STYLES } from './view/styles.js';

const PANELS = [
  tablesPanel,
  sqlPanel,
  queriesPanel,
  livePanel,
  outboxPanel,
  rejectionsPanel,
  jobsPanel,
  eventsPanel,
  storagePanel,
];

/** Milliseconds between redraws of an open panel. */
const TICK = 400;

/** The options of `mountInspector`. */
export interface InspectorOptions {
  /** Starts with the panel open, and not just its button. */
  readonly open?: boolean;
  /** Where its element goes. The default is `document.body`. */
  readonly container?: Element;
}

/**
 * Puts the inspector in the page, and records queries and events from now on. Returns what removes
 * it, which closing the database does too.
 *
 * @example
 * const { mountInspector } = await import('holdfast/devtools');
 * const unmount = mountInspector(db);
 */
export function mountInspector<M extends ModelMap>(
  db: ClientDatabase<M>,
  options: InspectorOptions = {},
): () => void {
  if (typeof document === 'undefined' || !db?.[SCOPE] || !db.sync) {
    throw new HoldfastError(
      'invalid_argument',
      'mountInspector needs a page and an open database. Call it in the browser, with what ' +
        'openDatabase resolved to.',
    );
  }
  const { runtime } = scopeOf(db);
  const view = new PanelView();
  const log = new ActivityLog(runtime);
  const action: Inspected['action'] = (work) => () => void view.act(work);
  const panels = PANELS.map((panel) => panel({ db, runtime, log, action }));
  for (const panel of panels) view.add(panel);

  let whileOpen: (() => void)[] = [];
  const setOpen = (open: boolean) => {
    for (const stop of whileOpen.splice(0)) stop();
    launcher.hidden = open;
    drawer.hidden = !open;
    if (!open) return;
    const invalidate = () => view.invalidate();
    const timer = setInterval(() => view.tick(), TICK);
    whileOpen = [
      () => clearInterval(timer),
      runtime.connection.onCommit(invalidate),
      ...panels.flatMap((panel) => panel.watch?.(invalidate) ?? []),
    ];
    view.open();
  };
  const close = () => {
    setOpen(false);
    launcher.focus();
  };
  const launcher = button('Holdfast', 'open', () => {
    setOpen(true);
    view.focus();
  });
  launcher.className = 'launcher';
  launcher.setAttribute('aria-label', 'Open the Holdfast inspector');
  const drawer = element(
    'section',
    { 'aria-label': 'Holdfast inspector' },
    element('header', {}, element('b', {}, 'Holdfast'), view.tabs, button('Close', 'close', close)),
    view.body,
  );
  drawer.addEventListener('keydown', (event) => {
    // The page sees these keys as typed on the host, and would take them for its shortcuts.
    event.stopPropagation();
    if (event.key === 'Escape') close();
  });

  const host = document.createElement('holdfast-inspector');
  const shadow = host.attachShadow({ mode: 'open' });
  // A strict Content Security Policy refuses a <style> element, but not a constructed sheet.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLES);
  shadow.adoptedStyleSheets = [sheet];
  shadow.append(launcher, drawer);
  (options.container ?? document.body).append(host);
  setOpen(options.open ?? false);

  const unmount = () => {
    setOpen(false);
    log.stop();
    host.remove();
  };
  runtime.onClose(unmount);
  // The database may have closed already, as while this module was being fetched.
  log.session.select({ table: JOBS_TABLE, limit: 1 }).catch((error) => {
    if (error instanceof ClosedError) unmount();
  });
  return unmount;
}
