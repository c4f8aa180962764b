import { deny, type User } from 'holdfast';
import type { Db } from '../schema.js';
import type { Membership, Project } from './project.js';
import { hasRole, type TrackerPolicy } from './roles.js';

export const projectPolicy: TrackerPolicy<Project> = {
  create: (user, project) =>
    project.creator_id === user.id || deny('You can create a project only in your own name.'),
  update: (user, stored, db, changed) =>
    changed.creator_id === stored.creator_id
      ? hasRole(db, user, stored.id, 'owner')
      : deny('The creator of a project cannot change.'),
  delete: (user, project, db) => hasRole(db, user, project.id, 'owner'),
  contribute: (user: User, project: Project, db: Db) => hasRole(db, user, project.id, 'editor'),
};

function manage(user: User, { project_id, user_id }: Membership, db: Db) {
  // This also keeps an owner in every project: the last one has nobody to remove them.
  if (user_id === user.id)
    return deny('Nobody can change their own membership. Ask another owner.');
  const isOwner = (db: Db) => hasRole(db, user, project_id, 'owner');
  // Pushes overlap on PostgreSQL, where two owners could remove each other at the same moment. The
  // lock lasts until the push commits, so the second one sees the first.
  return db.$origin === 'push'
    ? db.transaction(isOwner, { lock: `members:${project_id}` })
    : isOwner(db);
}

// The project and the user are a membership's identity, so no update can change them.
export const membershipPolicy: TrackerPolicy<Membership> = {
  create: manage,
  update: manage,
  delete: (user, membership, db) =>
    (membership.user_id === user.id && membership.role !== 'owner') || manage(user, membership, db),
};
