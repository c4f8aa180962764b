import type { Session } from '../../data/connection.js';
import { messageOf } from '../../data/error-data.js';
import { INTERNAL_TABLES } from '../../data/internal-tables.js';
import type { RawSql, SelectTree } from '../../data/query-tree.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import { dispatcherOf } from '../../services/events/dispatcher.js';
import { ModelChanged } from '../../services/events/model-changed.js';
import { RepeatDetector } from './repeat-detector.js';
import { preview } from './view/format.js';

/** How many queries, and how many events, are remembered. */
const KEPT = 200;

/** The queue's own bookkeeping would crowd out what the app did. */
const isInternal = (table: string) => INTERNAL_TABLES.some(({ name }) => name === table);

export interface LoggedQuery {
  readonly id: number;
  readonly at: number;
  readonly text: string;
  /** What can be explained: a write cannot. */
  readonly source: SelectTree | RawSql | null;
  readonly inTransaction: boolean;
  /** Undefined while it runs. It includes the wait for the worker. */
  duration?: number;
  outcome?: number | string;
}

export interface LoggedEvent {
  readonly at: number;
  readonly name: string;
  readonly origin: string;
  readonly detail: string;
}

/** Records a database's queries and events, newest first, until it is stopped. */
export class ActivityLog {
  readonly queries: LoggedQuery[] = [];
  readonly events: LoggedEvent[] = [];
  readonly repeats = new RepeatDetector();
  /** The connection as it was, for the inspector's own reads. */
  readonly session: Session;
  readonly #undo: (() => void)[] = [];
  #count = 0;
  #stopped = false;

  constructor(runtime: Runtime) {
    const { connection } = runtime;
    this.session = {
      select: connection.select.bind(connection),
      write: connection.write.bind(connection),
      raw: connection.raw.bind(connection),
      explain: connection.explain.bind(connection),
      transaction: connection.transaction.bind(connection),
    };
    // Handles and models already hold the connection, so it is changed in place.
    this.#patch(connection, this.#logging(this.session, false));

    const dispatcher = dispatcherOf(runtime);
    const { intercept } = dispatcher;
    this.#patch(dispatcher, {
      intercept: (scope, event, payload) => {
        if (event.name !== ModelChanged.name)
          this.#event(event.name, scope.origin, preview(payload));
        return intercept?.(scope, event, payload) ?? false;
      },
    });
    this.#undo.push(
      connection.onCommit(({ origin, tables }) => {
        for (const { table, ids, fields } of tables) {
          if (isInternal(table)) continue;
          const rows = ids?.length === 1 ? ids[0] : `${ids?.length ?? 'all'} rows`;
          this.#event(ModelChanged.name, origin, `${table}, ${rows}: ${fields.join(', ')}`);
        }
      }),
    );
  }

  stop(): void {
    this.#stopped = true;
    for (const undo of this.#undo.splice(0)) undo();
  }

  /** What someone else has since wrapped stays in place, and merely stops recording. */
  #patch<T extends object>(target: T, changes: Partial<NoInfer<T>>): void {
    for (const key of Object.keys(changes) as (keyof T)[]) {
      const original = target[key];
      target[key] = changes[key] as T[keyof T];
      this.#undo.push(() => {
        if (target[key] === changes[key]) target[key] = original;
      });
    }
  }

  #event(name: string, origin: string, detail: string): void {
    if (!this.#stopped) keep(this.events, { at: Date.now(), name, origin, detail });
  }

  #logging(session: Session, inTransaction: boolean): Session {
    const timed = <T>(
      text: string,
      source: LoggedQuery['source'],
      call: Promise<T>,
      rowsIn: (result: T) => number,
    ): Promise<T> => {
      if (this.#stopped) return call;
      const entry: LoggedQuery = { id: ++this.#count, at: Date.now(), text, source, inTransaction };
      const started = performance.now();
      const end = (outcome: number | string) =>
        Object.assign(entry, { outcome, duration: performance.now() - started });
      keep(this.queries, entry);
      call.then(
        (result) => end(rowsIn(result)),
        (error) => end(messageOf(error)),
      );
      return call;
    };
    return {
      select: (query) => {
        if (isInternal(query.table)) return session.select(query);
        if (!this.#stopped) this.repeats.see(query, performance.now());
        return timed(describe(query), query, session.select(query), (rows) => rows.length);
      },
      write: (tree) =>
        isInternal(tree.table)
          ? session.write(tree)
          : timed(`${tree.kind} ${tree.table}`, null, session.write(tree), ({ count }) => count),
      raw: (sql) => timed(sql.strings.join('?'), sql, session.raw(sql), ({ rows }) => rows.length),
      explain: (query) => session.explain(query),
      transaction: (work, options) =>
        session.transaction((inner) => work(this.#logging(inner, true)), options),
    };
  }
}

function describe({ table, join, where, search, limit, reduce }: SelectTree): string {
  const columns = new Set<string>();
  JSON.stringify(where, (key, node) => {
    if (node?.kind === 'column') columns.add(node.name);
    return key === 'values' ? null : node;
  });
  return [
    `${reduce ?? 'select'} ${table}`,
    join && `join ${join.table}`,
    columns.size > 0 && `by ${[...columns].join(', ')}`,
    search !== undefined && 'search',
    limit !== undefined && `limit ${limit}`,
  ]
    .filter(Boolean)
    .join(' ');
}

function keep<T>(list: T[], entry: T): void {
  list.unshift(entry);
  list.splice(KEPT);
}
