import { deny } from 'holdfast';
import { hasRole, type TrackerPolicy } from '../projects/roles.js';
import type { Activity } from './activity.js';

// Devices write the feed, so it holds what members say that they did, and is no audit log. For
// one of those, write it on the server, in observers registered with `{ pushed: true }`.
export const activityPolicy: TrackerPolicy<Activity> = {
  create: (user, { actor_id, project_id, action }, db) =>
    actor_id === user.id
      ? hasRole(db, user, project_id, action === 'commented on' ? 'viewer' : 'editor')
      : deny('You can record only your own activity.'),
};
