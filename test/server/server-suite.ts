import { describe } from 'vitest';
import { channels } from './suite/channels.js';
import { conflicts } from './suite/conflicts.js';
import { exactlyOnce } from './suite/exactly-once.js';
import { fuzzing } from './suite/fuzzing.js';
import { hiddenRows } from './suite/hidden-rows.js';
import { observing } from './suite/observing.js';
import { pulling } from './suite/pulling.js';
import { streaming } from './suite/streaming.js';
import { versions } from './suite/versions.js';
import { writingAccess } from './suite/writing-access.js';
import { type FreshStore, type OpenTeam, team } from './team-server.js';

/** What a sync server does on every store, tested over the wire. */
export function serverSuite(fresh: FreshStore): void {
  const open: OpenTeam = async (options) => team({ ...options, store: await fresh() });
  describe('pushing', () => exactlyOnce(open));
  describe('conflicts', () => conflicts(open));
  describe('who may write', () => writingAccess(open));
  describe('hidden rows', () => hiddenRows(open));
  describe('channels', () => channels(open));
  describe('pulling', () => pulling(open));
  describe('observers of pushes', () => observing(open));
  describe('streams', () => streaming(open));
  describe('restarts and versions', () => versions(fresh));
  describe('fuzzing', () => fuzzing(open));
}
