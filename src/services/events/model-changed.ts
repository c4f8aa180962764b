import type { ChangeOrigin } from '../../data/commit.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import { defineEvent, type EventType } from './define-event.js';

/** What one commit did to one model's table. */
export interface ModelChange {
  readonly model: ModelClass;
  readonly table: string;
  /** Null where the rows are unknown, as after a restore. */
  readonly ids: readonly string[] | null;
  readonly fields: readonly string[];
  /** `local` for this tab, `tab` for another one, `server` for sync. */
  readonly origin: ChangeOrigin;
}

/**
 * Announces every committed change, whatever made it: a model, a mass write, raw SQL or sync.
 *
 * @example
 * db.listen(ModelChanged, ({ model, ids, origin }) => {
 *   if (model === Task && origin === 'server') highlight(ids);
 * });
 */
export const ModelChanged: EventType<ModelChange> = /* @__PURE__ */ defineEvent('holdfast.changed');
