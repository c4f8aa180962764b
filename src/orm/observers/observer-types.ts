import type { Handle } from '../../services/database/handle.js';
import type { Model } from '../model/model.js';
import type { ModelMap } from '../model/model-types.js';

export type LifecycleEvent =
  | 'retrieved'
  | 'saving'
  | 'creating'
  | 'created'
  | 'updating'
  | 'updated'
  | 'saved'
  | 'deleting'
  | 'trashed'
  | 'deleted'
  | 'restoring'
  | 'restored'
  | 'forceDeleting'
  | 'forceDeleted'
  | 'replicating';

export type PivotEvent =
  | 'pivotAttaching'
  | 'pivotAttached'
  | 'pivotDetaching'
  | 'pivotDetached'
  | 'pivotUpdating'
  | 'pivotUpdated';

export type ModelEvent = LifecycleEvent | PivotEvent;

/** The pivot's table, and the ids of the related models that a pivot event is about. */
export interface PivotChange {
  readonly table: string;
  readonly ids: readonly string[];
}

export interface ObserverOptions {
  /** Holds the hooks that follow a write until the outermost commit. A rollback drops them. */
  readonly afterCommit?: boolean;
  /** On the server, also runs for the changes that clients push. */
  readonly pushed?: boolean;
}

// Declared as methods, so that an observer of one schema fits wherever any schema will do.
interface Hooks<T, M extends ModelMap> {
  lifecycle(model: T, tx: Handle<M>): unknown;
  pivot(model: T, tx: Handle<M>, pivot: PivotChange): unknown;
}

/**
 * Hooks into a model's lifecycle. One that runs before a write cancels it by returning `false`.
 *
 * @example
 * const observer: Observer<Task> = { deleting: (task) => task.status === 'done' };
 */
export type Observer<T = Model, M extends ModelMap = ModelMap> = ObserverOptions & {
  readonly [Event in ModelEvent]?: Hooks<T, M>[Event extends PivotEvent ? 'pivot' : 'lifecycle'];
};
