import { deny } from 'holdfast';
import { hasRole, type TrackerPolicy } from '../projects/roles.js';
import type { Activity } from './activity.js';

// Devices write the feed, so it holds what members say that they did, and is no audit log. For
// one of those, write it on the server, in observers registered with `{ pushed: true }`.
export const activityPolicy: TrackerPolicy<Activity> = {
  async create(user, { actor_id, project_id, task_id, action }, db) {
    if (actor_id !== user.id) return deny('You can record only your own activity.');
    // The server refuses a reference to a missing task by itself, but not one to a stranger's.
    const task = task_id === null ? null : await db.tasks.query().withTrashed().find(task_id);
    if (task && task.project_id !== project_id) return deny('That task is in another project.');
    return hasRole(db, user, project_id, action === 'commented on' ? 'viewer' : 'editor');
  },
};
