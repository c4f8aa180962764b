import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ModelClass } from 'holdfast';
import { createSyncServer, type Store, type SyncServerOptions } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { onTestFinished } from 'vitest';
import { access, type Models, models, schema } from './team-schema.js';
import { WireClient } from './wire-client.js';

/** Gives a store on an empty database. It may be opened again once its server has closed. */
export type FreshStore = () => Promise<Store>;

export type TeamOptions = Partial<SyncServerOptions<Models>>;

export const allowAll = { create: () => true, update: () => true, delete: () => true };

/** The path of a file in a folder that goes with the test. */
export function scratchFile(): string {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-server-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return join(folder, 'server.db');
}

/** A server on the team schema whose policies allow everything. It closes with the test. */
export async function openTeamServer(options: TeamOptions) {
  const errors: unknown[] = [];
  const onError = (error: unknown) => errors.push(error);
  const store = options.store ?? sqliteStore(':memory:');
  const server = await createSyncServer({ schema, access, onError, ...options, store });
  onTestFinished(() => server.close());
  for (const Class of Object.values<ModelClass>(models)) server.db.policy(Class, allowAll);
  const connect = (user: string) => new WireClient(server.fetch, user);
  return { server, db: server.db, errors, connect };
}

/** Ann and Bob are in the project `a` with the task `t`. Eve is in `z` with the task `hidden`. */
export async function team(options: TeamOptions = {}) {
  const opened = await openTeamServer(options);
  const { db, connect } = opened;
  await db.transaction(async (tx) => {
    await tx.projects.createMany([
      { id: 'a', name: 'Ours' },
      { id: 'z', name: 'CLASSIFIED' },
    ]);
    await tx.members.createMany([
      { project_id: 'a', user_id: 'ann' },
      { project_id: 'a', user_id: 'bob' },
      { project_id: 'z', user_id: 'eve' },
    ]);
    await tx.tasks.createMany([
      { id: 't', project_id: 'a', title: 'First' },
      { id: 'hidden', project_id: 'z', title: 'CLASSIFIED', code: 'taken' },
    ]);
  });
  const join = (user_id: string, project_id: string) => db.members.create({ project_id, user_id });
  const leave = (user: string, project: string) =>
    db.members.query().where('user_id', user).where('project_id', project).delete();
  return { ...opened, join, leave, ann: connect('ann'), bob: connect('bob'), eve: connect('eve') };
}

/** {@link team}, on the store under test. */
export type OpenTeam = (options?: TeamOptions) => ReturnType<typeof team>;
