import type { Sqlite3Static } from '@sqlite.org/sqlite-wasm';
import type { StorageCalls } from '../../src/data/calls/worker-calls.js';
import { errorToData } from '../../src/data/error-data.js';
import { ClosedError, SyncError } from '../../src/data/errors.js';
import { Outbox } from '../../src/sql/outbox/outbox.js';
import type { LocalSql } from '../engine/engine-contract.js';
import {
  backUp,
  integrityProblems,
  RESTORED_BY,
  stageBackup,
  unsyncedMutations,
} from '../storage/backup.js';
import type { AcquiredDatabase } from '../storage/stored-database.js';
import type { Leader, StorageHandler } from './leader.js';
import type { TabSettings } from './settings.js';

type Name = Exclude<keyof StorageCalls, 'storage.close'>;

type Argument<Key extends Name> = Parameters<StorageCalls[Key]>[0];

interface Caller {
  readonly peer: string;
  readonly request: number;
}

type Handlers = {
  readonly [Key in Name]: (
    leader: Leader,
    argument: Argument<Key>,
    caller: Caller,
  ) => Promise<ReturnType<StorageCalls[Key]>>;
};

/** Serves `db.storage` and `db.logout`. `ownPeer` is the tab whose worker leads. */
export function storageCalls(
  sqlite: Sqlite3Static,
  { storage, instance, remove }: AcquiredDatabase,
  { schema, user }: TabSettings,
  ownPeer: string,
  onBusy: () => void,
): StorageHandler {
  const handlers: Handlers = {
    'storage.open': async (_leader, _call, { peer }) => ({ kind: storage.kind, peer, instance }),
    'storage.tabs': async ({ tabs }, _call, { peer }) => ({
      leader: peer === ownPeer,
      count: tabs,
    }),
    async 'storage.estimate'({ service }) {
      const [size, site, persisted] = await Promise.all([
        service.engine.exclusive(
          (sql) => count(sql, 'PRAGMA page_count') * count(sql, 'PRAGMA page_size'),
        ),
        navigator.storage?.estimate?.().catch(() => undefined),
        navigator.storage?.persisted?.().catch(() => false),
      ]);
      return { size, usage: site?.usage ?? 0, quota: site?.quota ?? 0, persisted: !!persisted };
    },
    async 'storage.check'({ service }) {
      const problems = await service.engine.exclusive((_sql, file) => integrityProblems(file));
      return { ok: problems.length === 0, problems };
    },
    'storage.backup': ({ service }) =>
      service.engine.exclusive((_sql, file) => backUp(sqlite, file, onBusy)),
    async 'storage.restore'(leader, { backup, force }, { peer, request }) {
      const call = `${peer}:${request}`;
      const last = leader.service.engine.exclusive((sql) => sql.getMeta(RESTORED_BY));
      // A damaged database may be unable to say, and is the one most in need of a restore.
      if ((await last.catch(() => null)) === call) return null;
      const target = { sqlite, schema, user, call, onBusy };
      const { bytes, mutations } = await stageBackup(backup, target);
      const check = (sql: LocalSql) =>
        refuseToLose(unsyncedMutations(sql).filter((id) => !mutations.has(id)).length, 'A restore');
      await leader.closeFor(
        async () => void (await storage.replace(bytes)),
        force ? undefined : check,
      );
      return null;
    },
    async 'storage.logout'(leader, { force }) {
      const check = (sql: LocalSql) =>
        refuseToLose(
          new Outbox(sql).count() + count(sql, 'SELECT count(*) FROM _hf_sync_rejected'),
          'A logout',
        );
      const wipe = async () => {
        await remove();
        return errorToData(new ClosedError('The user has logged out, and the database was wiped.'));
      };
      await leader.closeFor(wipe, force ? undefined : check);
      return null;
    },
  };
  const serve = <Key extends Name>(
    name: Key,
    leader: Leader,
    argument: Argument<Key>,
    caller: Caller,
  ) => handlers[name](leader, argument, caller);
  // A call has come through a message, which carries no types.
  return async (leader, peer, [request, , name, argument]) =>
    serve(name as Name, leader, argument as Argument<Name>, { peer, request });
}

function count(sql: LocalSql, statement: string): number {
  return Number(sql.all(statement)[0]?.[0]);
}

function refuseToLose(mutations: number, action: string): void {
  if (mutations === 0) return;
  throw new SyncError(
    'writes_pending',
    `${action} would lose writes that the server does not have (${mutations}), so nothing was ` +
      'changed. Call db.sync.now() and deal with any rejected ones, or pass { force: true }.',
  );
}
