import type {
  CallArgument,
  CallName,
  CallResult,
  EngineNotice,
} from '../../src/data/calls/engine-calls.js';
import type { SyncCalls } from '../../src/data/calls/sync-calls.js';
import { errorToData } from '../../src/data/error-data.js';
import { createEngine } from '../engine/engine.js';
import type { Caller, Engine, EngineOptions } from '../engine/engine-contract.js';
import { createSync } from '../sync/create-sync.js';
import { prepareSync } from '../sync/upgrades/prepare-sync.js';

export interface ServiceOptions extends Omit<EngineOptions, 'prepare'> {
  /** Replaces the global `fetch` for sync. */
  readonly fetch?: ((request: Request) => Promise<Response> | Response) | undefined;
}

/** One database's engine and sync loop, for any number of pages. */
export interface Service {
  readonly engine: Engine;
  call<Name extends CallName>(
    caller: Caller,
    name: Name,
    argument: CallArgument<Name>,
  ): Promise<CallResult<Name>>;
  /** Starts to send a peer its notices. Attaching again replaces `send`. */
  attach(peer: string, send: (notice: EngineNotice) => void): void;
  /** Rolls back what the peer has open. The answers to its committed writes stay stored. */
  detach(peer: string): void;
  /** Refuses the waiting calls at once, and resolves when the file is closed. */
  close(): Promise<void>;
}

/** Opens a database's engine and its sync, and routes each page's calls to one or the other. */
export async function createService({ fetch, ...options }: ServiceOptions): Promise<Service> {
  const engine = await createEngine({ ...options, prepare: prepareSync });
  const peers = new Map<string, (notice: EngineNotice) => void>();
  let closing: Promise<void> | undefined;

  function send(peer: string, notice: EngineNotice): void {
    try {
      peers.get(peer)?.(notice);
    } catch (error) {
      // One page's broken connection must not keep the notice from the others.
      console.error(error);
    }
  }

  engine.onCommit(({ peer: writer, mode, tables }) => {
    if (tables.length === 0) return;
    for (const peer of peers.keys()) {
      const isOwn = writer === null || writer === peer;
      const origin = mode === 'sync' ? 'server' : isOwn ? 'local' : 'tab';
      send(peer, { type: 'commit', commit: { origin, tables } });
    }
  });
  engine.onAbort(({ peer, tx, error }) => {
    send(peer, { type: 'aborted', tx, error: errorToData(error) });
  });
  const sync = createSync({
    engine,
    ...(fetch && { fetch }),
    send(notice) {
      for (const peer of peers.keys()) send(peer, notice);
    },
  });

  // The compiler cannot tell that narrowing a call's name also narrows its argument and result.
  function call<Name extends CallName>(
    caller: Caller,
    name: Name,
    argument: CallArgument<Name>,
  ): Promise<CallResult<Name>>;
  async function call(caller: Caller, name: CallName, argument: unknown): Promise<unknown> {
    return isSyncCall(name)
      ? sync.call(caller.peer, name, argument as CallArgument<typeof name>)
      : engine.call(caller, name, argument as CallArgument<typeof name>);
  }

  return {
    engine,
    call,
    attach(peer, deliver) {
      peers.set(peer, deliver);
      sync.attach(peer);
    },
    detach(peer) {
      peers.delete(peer);
      engine.dropPeer(peer);
      sync.detach(peer);
    },
    close() {
      closing ??= Promise.all([sync.close(), engine.close()]).then(() => peers.clear());
      return closing;
    },
  };
}

function isSyncCall(name: CallName): name is keyof SyncCalls {
  return name.startsWith('sync.');
}
