import type { ModelMap } from '../../orm/model/model-types.js';
import type { User } from '../../orm/scope/scope.js';
import type { DatabaseOptions } from '../../services/database/create-database.js';
import type { Database } from '../../services/database/handle.js';
import type { EventType } from '../../services/events/define-event.js';
import type { Access } from '../access/access-types.js';
import type { LogEntry, Metric } from './monitor.js';
import type { Store } from './store.js';

/** The limits that a server may set for itself. `Infinity` lifts any but `pageRows`. */
export interface ServerLimits {
  /** Of a request's body, once decompressed. 100 MiB by default. */
  readonly requestBytes: number;
  /**
   * About the bytes of memory that the bodies of all running requests may take once parsed. 640 MiB
   * by default, and 64 MiB on Cloudflare.
   */
  readonly requestMemory?: number;
  /** For each user on each node, and they may all come at once. 6,000 by default. */
  readonly requestsPerMinute: number;
  /** Open wake-up streams of one user on each node. 100 by default. */
  readonly streamsPerUser: number;
  /** In one page of a pull. 5,000 by default. */
  readonly pageRows: number;
  /** About the size at which a page of a pull ends. 2 MiB by default. */
  readonly pageBytes: number;
  /** Milliseconds that the policies and observers of one pushed row, or `channelsFor`, may take. 15,000 by default. */
  readonly hookTimeout: number;
}

/**
 * The options of `createSyncServer`: those of any database, and where and for whom it keeps data.
 */
export interface SyncServerOptions<M extends ModelMap = ModelMap, U extends User = User>
  extends DatabaseOptions<M> {
  /** Where the data is kept: `sqliteStore`, `postgresStore` or `durableObjectStore`. */
  readonly store: Store;
  /** With `'everyone'`, anyone who reaches the server reads and writes everything. */
  readonly access: Access<NoInfer<M>, U> | 'everyone';
  /** Where the routes are mounted. `/sync` by default. */
  readonly basePath?: string | undefined;
  /** The pages on other origins that may call the server. None by default. */
  readonly cors?:
    | {
        /** Such as `https://app.example.com`, or `*` for any. */
        readonly origin: string | readonly string[];
        /** Lets those pages send cookies. */
        readonly credentials?: boolean;
      }
    | undefined;
  /** With `false`, replies are not gzipped, as where a proxy does that. */
  readonly compression?: boolean | undefined;
  /** Pauses the clients of earlier schema versions, also where the changes since are additive. */
  readonly oldestVersion?: number | undefined;
  /** Milliseconds for which deletions are remembered. 30 days by default. */
  readonly retention?: number | undefined;
  /** Milliseconds that a transaction may sit idle while other calls wait. 5,000 by default. */
  readonly idleTimeout?: number | undefined;
  /** Changes some of the limits on requests, streams and pages. */
  readonly limits?: Partial<ServerLimits> | undefined;
  /** Hears of each request and each rejection. An entry holds no value of any row. */
  readonly onLog?: ((entry: LogEntry) => void) | undefined;
  /** Receives each measurement, to pass on to a metrics library. */
  readonly onMetric?: ((metric: Metric) => void) | undefined;
}

/**
 * A running sync server. Give `fetch` to an HTTP server, and use `db` for the server's own reads
 * and writes.
 */
export interface SyncServer<M extends ModelMap = ModelMap> {
  /** The server's own handle. What it writes reaches clients like any change. */
  readonly db: Database<M>;
  /** Answers a request to one of the routes. It needs no `this`, and never rejects. */
  readonly fetch: (request: Request) => Promise<Response>;
  /**
   * Hands an event to the listeners of the connected clients that may read one of the channels.
   * It is not stored: a client that is offline misses it.
   *
   * @example
   * server.broadcast('project:42', ExportReady, { url });
   */
  broadcast<Payload>(
    channels: string | readonly string[],
    event: EventType<Payload>,
    ...payload: undefined extends Payload ? [payload?: NoInfer<Payload>] : [NoInfer<Payload>]
  ): void;
  /** Forgets the deletions older than `retention`. A server in use does this hourly by itself. */
  prune(): Promise<void>;
  /** Works out every row's channels again, as after a change to a function that a rule calls. */
  rechannel(): Promise<void>;
  /** Ends the streams, lets running requests finish, and closes the database. */
  close(): Promise<void>;
}
