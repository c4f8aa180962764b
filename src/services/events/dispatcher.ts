import { SchemaError } from '../../data/errors.js';
import { committedScope, extendChain } from '../../orm/scope/event-chain.js';
import { refuseLateWrite } from '../../orm/scope/refusing-session.js';
import { perDatabase, type Runtime } from '../../orm/scope/runtime.js';
import { type Scope, withScope } from '../../orm/scope/scope.js';
import { afterCommit } from '../../orm/scope/transaction.js';
import { callHandler } from '../container/call-handler.js';
import { enqueue, registerJob } from '../queue/queue.js';
import { defineEvent, type EventType } from './define-event.js';
import type { Listener, ListenOptions } from './listener-types.js';
import { ModelChanged } from './model-changed.js';
import { withStaticJob } from './queued-listener.js';

interface Entry extends ListenOptions {
  matches(name: string): boolean;
  readonly listener: Listener;
  remove(): void;
}

interface Dispatcher {
  readonly entries: Set<Entry>;
  /** Lets a test fake take an event, by returning true. */
  intercept?: ((scope: Scope, event: EventType, payload: unknown) => boolean) | undefined;
  stopCommits?: (() => void) | undefined;
}

export const dispatcherOf = /* @__PURE__ */ perDatabase<Dispatcher>(() => ({ entries: new Set() }));

function nameOf(event: EventType): string {
  if (typeof event?.name === 'string' && typeof event === 'object') return event.name;
  throw new SchemaError('invalid_event', 'Expected an event made by defineEvent().');
}

/** Tests names against an event, or against a pattern in which `*` stands for any text. */
export function matcher(event: EventType | string): (name: string) => boolean {
  const pattern = typeof event === 'string' ? event : nameOf(event);
  const source = pattern.replace(/\W/g, (sign) => (sign === '*' ? '.*' : `\\${sign}`));
  const expression = new RegExp(`^${source}$`, 's');
  // A wildcard listener that writes, such as an audit log, would feed on its own change events.
  return (name) => name === pattern || (name !== ModelChanged.name && expression.test(name));
}

export function listen(
  runtime: Runtime,
  event: EventType | string,
  given: Listener,
  options?: ListenOptions,
): () => void {
  const listener = withStaticJob(given);
  const { entries } = dispatcherOf(runtime);
  const matches = matcher(event);
  const unregister = typeof listener === 'function' ? null : registerJob(runtime, listener);
  const entry: Entry = {
    ...options,
    matches,
    listener,
    remove() {
      entries.delete(entry);
      followCommits(runtime);
    },
  };
  entries.add(entry);
  followCommits(runtime);
  // `once` calls only `entry.remove`, because the job that it has just stored still has to run.
  return () => {
    entry.remove();
    unregister?.();
  };
}

/** Hears commits only while something listens for them. */
function followCommits(runtime: Runtime): void {
  const dispatcher = dispatcherOf(runtime);
  if ([...dispatcher.entries].some((entry) => entry.matches(ModelChanged.name))) {
    dispatcher.stopCommits ??= runtime.connection.onCommit(({ origin, tables }) => {
      for (const { table, ids, fields } of tables) {
        const model = Object.values(runtime.schema.models).find(
          (Class) => Class.$definition.table === table,
        );
        if (model) void deliver(runtime, ModelChanged.name, { model, table, ids, fields, origin });
      }
    });
  } else {
    dispatcher.stopCommits?.();
    dispatcher.stopCommits = undefined;
  }
}

export async function dispatch(scope: Scope, event: EventType, payload: unknown): Promise<void> {
  const name = nameOf(event);
  if (scope.refusing) refuseLateWrite();
  const { entries, intercept } = dispatcherOf(scope.runtime);
  if (intercept?.(scope, event, payload)) return;
  const chain = extendChain(scope, name);

  const run = (on: Scope, entry: Entry) => {
    if (!entries.has(entry)) return;
    if (entry.once) entry.remove();
    const { listener } = entry;
    return withScope(on, { chain }, (inner) =>
      typeof listener === 'function'
        ? callHandler(inner, listener, payload, event)
        : enqueue(inner, listener, payload),
    );
  };

  let stopped = false;
  for (const entry of [...entries]) {
    if (!entry.matches(name)) continue;
    // A job is always stored at once: that is what ties it to the transaction's fate.
    const waits = (event.afterCommit || entry.afterCommit) && typeof entry.listener === 'function';
    if (waits && scope.unit) {
      await afterCommit(scope, async () => {
        if (!stopped) stopped = (await run(committedScope(scope), entry)) === false;
      });
    } else if ((await run(scope, entry)) === false) {
      return;
    }
  }
}

/** Hands listeners an event that came from outside, where there is no caller to throw to. */
export function deliver(runtime: Runtime, name: string, payload: unknown): Promise<void> {
  return afterCommit(runtime.root, () => dispatch(runtime.root, defineEvent(name), payload));
}
