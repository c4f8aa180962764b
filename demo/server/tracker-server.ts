import { createSyncServer, type Store, type SyncServer } from 'holdfast/server';
import { type Models, schema } from '../domain/schema.js';
import { trackerProvider } from '../domain/tracker-provider.js';
import { USERS } from '../domain/users/users.js';
import { serverProvider } from './server-provider.js';

const inProject = (row: { project_id: string }) => `project:${row.project_id}`;

/** The tracker's sync server. Members read all of a project, and each user their own inbox. */
export function createTrackerServer(store: Store): Promise<SyncServer<Models>> {
  return createSyncServer({
    schema,
    store,
    providers: [trackerProvider, serverProvider],
    access: {
      // FOR THE DEMO ONLY: this believes whoever the request says it is. Verify a token instead.
      authenticate: (request) =>
        USERS.find(({ id }) => id === request.headers.get('x-demo-user')) ?? null,
      async channelsFor(user, db) {
        const memberships = await db.memberships.findAllBy('user_id', user.id);
        return [`user:${user.id}`, ...memberships.map(inProject)];
      },
      channelOf: {
        projects: (project) => `project:${project.id}`,
        memberships: inProject,
        tasks: inProject,
        labels: inProject,
        activities: inProject,
        labelTask: { via: 'task' },
        comments: { via: 'commentable' },
        notifications: (notification) => `user:${notification.user_id}`,
      },
    },
  });
}
