import { createSyncServer } from 'holdfast/server';
import { postgresStore } from 'holdfast/server/postgres';
import { schema, Task } from '../page/schema.js';

/** A project is a channel, and a user is named for the one project that they may read and write. */
export async function openServer(url: string) {
  const server = await createSyncServer({
    schema,
    store: postgresStore(url),
    access: {
      authenticate: (request) => ({ id: request.headers.get('authorization') ?? '' }),
      channelsFor: (user) => [user.id],
      channelOf: { projects: (project) => project.id, tasks: (task) => task.project_id },
    },
    limits: { requestsPerMinute: Number.POSITIVE_INFINITY },
  });
  server.db.policy(Task, {
    create: (user, task) => task.project_id === user.id,
    update: (user, task) => task.project_id === user.id,
  });
  return server;
}
