import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Schema } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { onTestFinished } from 'vitest';
import type { ModelMap } from '../../src/orm/model/model-types.js';
import { Line } from './line.js';
import { startDevice } from './rig.js';

/** One server file and one device, each of which can be opened at any version. */
export async function startDeployment() {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-'));
  const device = await startDevice();
  let server: { fetch(request: Request): Response | Promise<Response>; close(): Promise<void> };
  const line = new Line((request) => server.fetch(request));
  onTestFinished(async () => {
    await server.close();
    rmSync(folder, { recursive: true });
  });
  return {
    line,
    async deploy<M extends ModelMap>(schema: Schema<M>) {
      await server?.close();
      const store = sqliteStore(join(folder, 'app.db'));
      const started = await createSyncServer({ schema, store, access: 'everyone' });
      server = started;
      return started.db;
    },
    async install<M extends ModelMap>(schema: Schema<M>) {
      await device.crash();
      return device.open({ schema, sync: { auto: false, fetch: line.fetch } });
    },
  };
}
