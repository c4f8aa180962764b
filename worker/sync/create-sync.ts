import type { CallArgument, CallResult } from '../../src/data/calls/engine-calls.js';
import type { SyncCalls, SyncNotice } from '../../src/data/calls/sync-calls.js';
import { ClosedError } from '../../src/data/errors.js';
import type { Engine } from '../engine/engine-contract.js';
import { catchUpIndex } from './outbox/index-ahead.js';
import { TouchedRows } from './outbox/touched-rows.js';
import { readRejected, takeRejected } from './rejections/rejected-list.js';
import { retryRejected } from './rejections/retry-rejected.js';
import { SyncSession } from './sync-session.js';
import { HeaderSource } from './transport/header-source.js';
import { type Fetch, HttpTransport } from './transport/http-transport.js';

export interface SyncServiceOptions {
  readonly engine: Engine;
  /** Sends to every attached page. */
  readonly send: (notice: SyncNotice) => void;
  readonly fetch?: Fetch | undefined;
}

/** The sync side of one engine, shared by all its pages. */
export interface SyncService {
  /** Must not wait for the peer's other calls: `sync.now` needs later ones to get through. */
  call<Name extends keyof SyncCalls>(
    peer: string,
    name: Name,
    argument: CallArgument<Name>,
  ): Promise<CallResult<Name>>;
  /** Call it once the peer can receive notices. */
  attach(peer: string): void;
  detach(peer: string): void;
  /** Call it before the engine closes. */
  close(): Promise<void>;
}

type Handlers = {
  readonly [Name in keyof SyncCalls]: (
    session: SyncSession,
    argument: CallArgument<Name>,
    peer: string,
  ) => CallResult<Name> | Promise<CallResult<Name>>;
};

/**
 * Answers the pages' `db.sync` calls for one engine. Sync starts at the first such call, and costs
 * a write nothing until then.
 */
export function createSync(options: SyncServiceOptions): SyncService {
  const { engine, send } = options;
  const headers = new HeaderSource(send);
  const transport = new HttpTransport(options.fetch ?? ((request) => fetch(request)), headers);
  const handlers = handlersFor(engine, headers);
  const gone = new Set<string>();
  let starting: Promise<SyncSession> | undefined;
  let session: SyncSession | undefined;
  let closed = false;

  const start = () =>
    engine
      .exclusive((sql) => {
        if (closed) throw new ClosedError();
        session = new SyncSession(engine, sql, transport, send);
        return session;
      })
      .catch((error) => {
        starting = undefined;
        throw error;
      });

  return {
    async call(peer, name, argument) {
      starting ??= start();
      const started = await starting;
      if (closed || gone.has(peer)) throw new ClosedError();
      return handlers[name](started, argument, peer);
    },
    attach(peer) {
      gone.delete(peer);
      send({ type: 'sync.hello' });
    },
    detach(peer) {
      gone.add(peer);
      session?.leave(peer);
      headers.detach(peer);
    },
    async close() {
      closed = true;
      session?.close();
    },
  };
}

function handlersFor(engine: Engine, headers: HeaderSource): Handlers {
  return {
    'sync.join'(session, settings, peer) {
      session.join(peer, settings);
      return session.tracker.status;
    },
    async 'sync.now'(session, settings, peer) {
      session.join(peer, settings);
      await session.now();
      return null;
    },
    async 'sync.pause'(session, { paused }) {
      await session.setPaused(paused);
      return null;
    },
    'sync.wake'(session) {
      session.wake();
      return null;
    },
    'sync.status': (session) => session.tracker.status,
    async 'sync.pending'(_session, { table, id }) {
      await catchUpIndex(engine);
      const among = id === undefined ? undefined : [id];
      return engine.transact('sync', (sql) => new TouchedRows(sql).ids(table, among));
    },
    'sync.rejected': (_session, call) => engine.exclusive((sql) => readRejected(sql, call?.after)),
    async 'sync.retry'(session, { id, corrections }) {
      const listed = await engine.transact('user', (sql) =>
        retryRejected(sql, engine.schema, id, corrections),
      );
      session.tracker.unlisted(id);
      return listed;
    },
    async 'sync.discard'(session, { id }) {
      const listed = await engine.transact('sync', (sql) => takeRejected(sql, id) !== null);
      session.tracker.unlisted(id);
      return listed;
    },
    'sync.claim': (_session, { ask }, peer) => headers.claim(peer, ask),
    'sync.answer'(_session, answer) {
      headers.answer(answer);
      return null;
    },
  };
}
