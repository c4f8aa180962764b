import type { ClientDatabase } from '../../../client/client-database.js';
import type { Runtime } from '../../../orm/scope/runtime.js';
import type { ActivityLog } from '../activity-log.js';
import type { Content } from './dom.js';

/** What every panel can see and do. */
export interface Inspected {
  readonly db: Pick<ClientDatabase, 'sync' | '$queue' | '$user'>;
  readonly runtime: Runtime;
  readonly log: ActivityLog;
  /** Makes a handler that runs `work`, shows its failure if any, and draws the panel again. */
  action(work: () => unknown): () => void;
}

/** One tab of the inspector. */
export interface Panel {
  readonly title: string;
  /** Stays in place above the content, so that typing in it survives a redraw. */
  readonly controls?: HTMLElement;
  /** It reads the database, so it is drawn only after a change and not on every tick. */
  readonly stored?: boolean;
  /** A count to show on the tab, for something that needs attention. */
  alerts?(): number;
  /** Runs while the inspector is open, and calls `changed` when there is news. Returns a stopper. */
  watch?(changed: () => void): () => void;
  draw(): Content[] | Promise<Content[]>;
}
