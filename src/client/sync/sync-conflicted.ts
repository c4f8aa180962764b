import { defineEvent, type EventType } from '../../services/events/define-event.js';
import type { SyncConflict } from './sync-types.js';

/**
 * Tells every open tab that a write of this device overwrote a value that it had not seen, or met a
 * row that was deleted meanwhile.
 *
 * @example
 * db.listen(SyncConflicted, (conflict) => {
 *   if (conflict.kind === 'overwrote') toast(`You replaced ${conflict.overwritten}`);
 * });
 */
export const SyncConflicted: EventType<SyncConflict> =
  /* @__PURE__ */ defineEvent('holdfast.conflicted');
