import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import type { EventType } from '../../services/events/define-event.js';
import { dispatcherOf, matcher } from '../../services/events/dispatcher.js';
import { assertNotSeen, assertSeen, type Expectation } from './assertion.js';

type Named<Payload> = EventType<Payload> | string;

/** The events that `fakeEvents` has kept from their listeners. */
export interface EventFake {
  /** The payloads, in order. */
  dispatched<Payload>(event: Named<Payload>): Payload[];
  /**
   * Fails unless the event was dispatched. `expected` is a number of times, or a test of the
   * payload.
   */
  assertDispatched<Payload>(event: Named<Payload>, expected?: Expectation<Payload>): void;
  /** Fails if the event was dispatched, or with `test`, if a payload passes it. */
  assertNotDispatched<Payload>(event: Named<Payload>, test?: (payload: Payload) => unknown): void;
  /** Lets events reach their listeners again. */
  restore(): void;
}

/**
 * Keeps events from their listeners, all of them or `only` some. Observers still run.
 *
 * @example
 * const events = fakeEvents(db, [TaskDone]);
 * events.assertDispatched(TaskDone, ({ task }) => task.title === 'Ship');
 */
export function fakeEvents(
  db: Scoped,
  only: Named<unknown> | readonly Named<unknown>[] = '*',
): EventFake {
  const dispatcher = dispatcherOf(scopeOf(db).runtime);
  const previous = dispatcher.intercept;
  const faked = [only].flat().map(matcher);
  const seen = new Set<{ name: string; payload: unknown }>();
  let active = true;

  dispatcher.intercept = (scope, event, payload) => {
    if (active) {
      const record = { name: event.name, payload };
      seen.add(record);
      if (event.afterCommit) scope.unit?.onRollback.push(() => seen.delete(record));
    }
    const taken = previous?.(scope, event, payload) ?? false;
    return taken || (active && faked.some((matches) => matches(event.name)));
  };

  function dispatched<Payload>(event: Named<Payload>): Payload[] {
    const matches = matcher(event);
    return [...seen].filter(({ name }) => matches(name)).map(({ payload }) => payload as Payload);
  }
  const what = (event: Named<unknown>) =>
    `"${typeof event === 'string' ? event : event.name}" to be dispatched`;
  const names = () => [...seen].map(({ name }) => name);

  return {
    dispatched,
    assertDispatched: (event, expected) =>
      assertSeen(what(event), dispatched(event), expected, names()),
    assertNotDispatched: (event, test) => assertNotSeen(what(event), dispatched(event), test),
    restore() {
      active = false;
    },
  };
}
