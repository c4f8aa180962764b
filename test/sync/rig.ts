import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SyncOptions } from 'holdfast';
import { createSyncServer, type SyncServer, type SyncServerOptions } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { createTestDatabase } from 'holdfast/testing';
import { onTestFinished } from 'vitest';
import type { ClientDatabase } from '../../src/client/client-database.js';
import { createTestDevice, type TestDevice } from '../../src/tools/testing/test-device.js';
import { Line } from './line.js';
import { Comment, Label, LabelTask, type Models, Project, schema, Task } from './tracker.js';

export type Client = ClientDatabase<Models> & { readonly line: Line };
type ServerOptions = Partial<Omit<SyncServerOptions<Models>, 'schema' | 'access'>>;
type ClientOptions = Partial<SyncOptions> & { readonly device?: TestDevice };

/** The tasks' policy refuses this title. */
export const FORBIDDEN = 'forbidden';

const anyone = { create: () => true, update: () => true, delete: () => true };

async function openServer(options: ServerOptions): Promise<SyncServer<Models>> {
  const server = await createSyncServer({
    schema,
    store: sqliteStore(':memory:'),
    access: {
      authenticate(request) {
        const id = request.headers.get('authorization')?.match(/^Bearer (\w+)$/)?.[1];
        return id ? { id } : null;
      },
      channelsFor: async (user, db) =>
        (await db.members.query().where('user_id', user.id).get()).map((one) => one.project_id),
      channelOf: {
        projects: (project) => project.id,
        members: (member) => member.project_id,
        tasks: ({ project_id, shared_with }) => [project_id, shared_with ?? project_id],
        comments: { via: 'task' },
        labels: (label) => label.project_id,
        labelTask: { via: 'task' },
      },
    },
    ...options,
  });
  const { db } = server;
  db.policy(Task, {
    ...anyone,
    create: (_user, task) => task.title !== FORBIDDEN,
    update: (_user, _stored, _db, changed) => changed.title !== FORBIDDEN,
  });
  db.policy(Project, anyone);
  db.policy(Comment, anyone);
  db.policy(Label, anyone);
  db.policy(LabelTask, anyone);
  return server;
}

/** A real server with the project `home`, which Ann and Bob share, and `work`, which is Bob's. */
export class Rig {
  server!: SyncServer<Models>;
  readonly #clients: Client[] = [];

  static async start(options: ServerOptions = {}): Promise<Rig> {
    const rig = new Rig();
    rig.server = await openServer(options);
    onTestFinished(async () => {
      for (const client of rig.#clients) await client.close();
      await rig.server.close();
    });
    await rig.db.projects.createMany(['home', 'work'].map((id) => ({ id, name: id })));
    await rig.grant('ann', 'home');
    await rig.grant('bob', 'home');
    await rig.grant('bob', 'work');
    await rig.db.tasks.create({ id: 't', project_id: 'home', title: 'First' });
    return rig;
  }

  get db(): SyncServer<Models>['db'] {
    return this.server.db;
  }

  /** Stops the server, runs `between`, and starts another. */
  async restart(options: ServerOptions, between?: () => void): Promise<void> {
    await this.server.close();
    between?.();
    this.server = await openServer(options);
  }

  grant(user_id: string, project_id: string): Promise<unknown> {
    return this.db.members.create({ user_id, project_id });
  }

  revoke(user: string, project: string): Promise<unknown> {
    return this.db.members.query().where('user_id', user).where('project_id', project).delete();
  }

  /** A device that has never synced. Unless told otherwise, it syncs only on `now()`. */
  async open(user: string, { device, ...options }: ClientOptions = {}): Promise<Client> {
    const line = new Line((request) => this.server.fetch(request));
    const headers = { authorization: `Bearer ${user}` };
    const all = { schema, user, sync: { auto: false, headers, ...options, fetch: line.fetch } };
    const db = await (device ? device.open(all) : createTestDatabase(all));
    const client = Object.assign(db, { line });
    this.#clients.push(client);
    return client;
  }

  /** A device that has caught up. */
  async connect(user: string, options?: ClientOptions): Promise<Client> {
    const client = await this.open(user, options);
    await client.sync.now();
    return client;
  }
}

/** Storage that outlives its databases, for tests of restarts, tabs and copies. */
export async function startDevice(bytes?: Uint8Array): Promise<TestDevice> {
  const device = await createTestDevice(bytes);
  onTestFinished(async () => {
    await device.crash();
    device.dispose();
  });
  return device;
}

/** A server, and a device each for Ann and Bob that has caught up. */
export async function startPair(options?: ServerOptions) {
  const rig = await Rig.start(options);
  return { rig, ann: await rig.connect('ann'), bob: await rig.connect('bob') };
}

/** A server on a file, of which a backup is taken at once. */
export async function startBackedUp() {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [file, backup] = [join(folder, 'app.db'), join(folder, 'backup.db')];
  const options = { store: sqliteStore(file), limits: { pageRows: 2 } };
  const { rig, ann, bob } = await startPair(options);
  await rig.restart(options, () => copyFileSync(file, backup));
  return { rig, ann, bob, restore: () => rig.restart(options, () => copyFileSync(backup, file)) };
}

export async function syncInTurn(...clients: Client[]): Promise<void> {
  for (const client of clients) await client.sync.now();
}

export function titles(db: Pick<Client, 'tasks'>): Promise<string[]> {
  return db.tasks.query().orderBy('title').pluck('title');
}

export async function reasons(client: Client): Promise<string[]> {
  return (await client.sync.rejected()).map(({ reason }) => reason.code);
}
