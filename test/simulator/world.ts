import { systemClock } from '../../src/orm/scope/system-clock.js';
import type { Store } from '../../src/server/core/store.js';
import { createSyncServer, type SyncServer } from '../../src/server/index.js';
import type { CardOption } from './card-model.js';
import {
  Comment,
  FORBIDDEN,
  Label,
  LabelTask,
  type Models,
  SECRET,
  schemaWith,
  Task,
} from './schema.js';
import { readRows } from './tables.js';

/** How a run's server is set up. It is sent with `start`, since a restart forgets it. */
export interface Setup {
  readonly pageRows: number;
  /** Whether an observer amends the tasks that clients push. */
  readonly observed: boolean;
  readonly cardOptions: readonly CardOption[];
}

/** What the simulator has done on the server's side. A write answers with the rows it changed,
 * and `set` with the value that it replaced. */
export type Command =
  | { readonly type: 'start'; readonly setup: Setup }
  | { readonly type: 'rows' }
  | { readonly type: 'prune' }
  | { readonly type: 'access'; readonly user: string; readonly projects: readonly string[] }
  | { readonly type: 'create'; readonly id: string; readonly project: string }
  | {
      readonly type: 'set';
      readonly id: string;
      readonly field: 'title' | 'project';
      readonly value: string;
    }
  | { readonly type: 'add'; readonly id: string; readonly amount: number }
  | { readonly type: 'delete'; readonly id: string };

export interface World {
  fetch(request: Request): Promise<Response>;
  close(): Promise<void>;
}

const RETENTION = 86_400_000;
const YEAR = 365 * RETENTION;
const anyone = { create: () => true, update: () => true, delete: () => true };

async function openServer(store: Store, setup: Setup, skew: () => number) {
  const schema = schemaWith(setup.cardOptions);
  const server = await createSyncServer({
    schema,
    store,
    retention: RETENTION,
    queues: [],
    clock: { ...systemClock, now: () => Date.now() + skew() },
    limits: { pageRows: setup.pageRows, requestsPerMinute: Number.POSITIVE_INFINITY },
    access: {
      authenticate: (request) => ({ id: request.headers.get('authorization')! }),
      channelsFor: async (user, db) =>
        (await db.members.query().where('user_id', user.id).get()).map(({ project }) => project),
      channelOf: {
        tasks: ({ project, shared_with }) => (shared_with ? [project, shared_with] : project),
        comments: { via: 'task' },
        labels: (label) => label.project,
        labelTask: { via: 'task' },
        cards: (card) => card.project,
      },
    },
  });
  const { db } = server;
  type Titled = { title: string };
  const titled = {
    ...anyone,
    create: (_user: unknown, row: Titled) => row.title !== FORBIDDEN,
    update: (_user: unknown, _stored: Titled, _db: unknown, changed: Titled) =>
      changed.title !== FORBIDDEN,
  };
  db.policy(Task, titled);
  db.policy(schema.models.cards, titled);
  db.policy(Comment, anyone);
  db.policy(Label, anyone);
  db.policy(LabelTask, anyone);
  if (setup.observed) {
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
  let cardsArePrunable = false;

  async function run(command: Command): Promise<unknown> {
    if (command.type === 'start') {
      await server?.close();
      cardsArePrunable = command.setup.cardOptions.includes('prunable');
      server = await openServer(store, command.setup, () => skew);
      return null;
    }
    const { db, prune } = server!;
    if (command.type === 'rows') return readRows(db);
    if (command.type === 'prune') {
      skew += 2 * RETENTION;
      await prune();
      // No run lasts a year, whatever the devices' clocks say, so this must find nothing.
      const oldTrash = await db.comments.prune(new Date(Date.now() - YEAR));
      return oldTrash + (cardsArePrunable ? await db.cards.prune() : 0);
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
    if (command.type === 'set') {
      const replaced = await task.pluck(command.field);
      return (await task.update({ [command.field]: command.value })) && replaced[0];
    }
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
