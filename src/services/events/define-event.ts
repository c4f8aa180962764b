import { SchemaError } from '../../data/errors.js';

declare const PAYLOAD: unique symbol;

/** A kind of event, with the type of its payload. Its name is its identity. */
export interface EventType<Payload = unknown> {
  readonly name: string;
  readonly afterCommit: boolean;
  readonly [PAYLOAD]: Payload;
}

/**
 * Declares an event. With `afterCommit`, its listeners wait for the outermost commit, and a
 * rollback drops them.
 *
 * @example
 * const TaskDone = defineEvent<{ task: Task }>('task.done', { afterCommit: true });
 */
export function defineEvent<Payload = void>(
  name: string,
  options?: { readonly afterCommit?: boolean },
): EventType<Payload> {
  if (typeof name !== 'string' || !name || name.includes('*')) {
    throw new SchemaError('invalid_event', 'An event needs a name without "*", like "task.done".');
  }
  return { name, afterCommit: !!options?.afterCommit } as EventType<Payload>;
}
