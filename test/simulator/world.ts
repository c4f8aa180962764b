import { systemClock } from '../../src/database/system-clock.js';
import { createSyncServer, type SyncServer } from '../../src/server/index.js';
import type { Store } from '../../src/server/store.js';
import {
  Comment,
  FORBIDDEN,
  Label,
  LabelTask,
  type Models,
  SECRET,
  schema,
  Task,
} from './schema.js';
import { readRows } from './tables.js';

/** How a run's server is set up. It is sent with `start`, since a restart forgets it. */
export interface Setup {
  readonly pageRows: number;
  /** Whether an observer amends the tasks that clients push. */
  readonly observed: boolean;
}

/** What the simulator has done on the server's side. A write answers with the rows it changed. */
export type Command =
  | { readonly type: 'start'; readonly setup: Setup }
  | { readonly type: 'rows' }
  | { readonly type: 'prune' }
  | { readonly type: 'access'; readonly user: string; readonly projects: readonly string[] }
  | { readonly type: 'create'; readonly id: string; readonly project: string }
  | { readonly type: 'set'; readonly id: string; readonly field: string; readonly value: string }
  | { readonly type: 'add'; readonly id: string; readonly amount: number }
  | { readonly type: 'delete'; readonly id: string };

export interface World {
  fetch(request: Request): Promise<Response>;
  close(): Promise<void>;
}

const RETENTION = 86_400_000;
const anyone = { create: () => true, update: () => true, delete: () => true };

async function openServer(store: Store, { pageRows, observed }: Setup, skew: () => number) {
  const server = await createSyncServer({
    schema,
    store,
    retention: RETENTION,
    queues: [],
    clock: { ...systemClock, now: () => Date.now() + skew() },
    limits: { pageRows, requestsPerMinute: Number.POSITIVE_INFINITY },
    access: {
      authenticate: (request) => ({ id: request.headers.get('authorization')! }),
      channelsFor: async (user, db) =>
        (await db.members.query().where('user_id', user.id).get()).map(({ project }) => project),
      channelOf: {
        tasks: ({ project, shared_with }) => (shared_with ? [project, shared_with] : project),
        comments: { via: 'task' },
        labels: (label) => label.project,
        labelTask: { via: 'task' },
      },
    },
  });
  const { db } = server;
  db.policy(Task, {
    ...anyone,
    create: (_user, task) => task.title !== FORBIDDEN,
    update: (_user, _stored, _db, changed) => changed.title !== FORBIDDEN,
  });
  db.policy(Comment, anyone);
  db.policy(Label, anyone);
  db.policy(LabelTask, anyone);
  if (observed) {
    const saving = (task: Task) => {
      task.revision += 1;
      task.secret = `${SECRET}-${task.revision}`;
    };
    db.observe(Task, { saving }, { pushed: true });
  }
  return server;
}

/**
 * The sync server on `store`, with a `/control` route beside it. All that the simulator does goes
 * through `fetch`, so the world can live in another runtime.
 */
export async function startWorld(store: Store): Promise<World> {
  let server: SyncServer<Models> | undefined;
  let skew = 0;

  async function run(command: Command): Promise<unknown> {
    if (command.type === 'start') {
      await server?.close();
      server = await openServer(store, command.setup, () => skew);
      return null;
    }
    const { db, prune } = server!;
    if (command.type === 'rows') return readRows(db);
    if (command.type === 'prune') {
      skew += 2 * RETENTION;
      await prune();
      return null;
    }
    if (command.type === 'access') {
      const { user, projects } = command;
      await db.members.query().where('user_id', user).delete();
      await db.members.createMany(projects.map((project) => ({ user_id: user, project })));
      return null;
    }
    const { id } = command;
    if (command.type === 'create') {
      await db.tasks.create({ id, project: command.project, title: id, secret: SECRET });
      return 1;
    }
    const task = db.tasks.query().where('id', id);
    if (command.type === 'set') return task.update({ [command.field]: command.value });
    return command.type === 'add' ? task.increment('votes', command.amount) : task.delete();
  }

  return {
    async fetch(request) {
      if (!request.url.endsWith('/control')) return server!.fetch(request);
      return Response.json(await run(await request.json()));
    },
    close: async () => server?.close(),
  };
}
