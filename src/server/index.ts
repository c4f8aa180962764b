export type { Access, ChannelRule } from './access/access-types.js';
export type { LogEntry, Metric } from './core/monitor.js';
export type { ServerLimits, SyncServer, SyncServerOptions } from './core/server-options.js';
export type { Store } from './core/store.js';
export { createSyncServer } from './create-sync-server.js';
