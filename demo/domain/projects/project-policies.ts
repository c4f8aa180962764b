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

function manage(user: User, membership: Membership, db: Db) {
  // This also keeps an owner in every project: the last one has nobody to remove them.
  return membership.user_id === user.id
    ? deny('Nobody can change their own membership. Ask another owner.')
    : hasRole(db, user, membership.project_id, 'owner');
}

// The project and the user are a membership's identity, so no update can change them.
export const membershipPolicy: TrackerPolicy<Membership> = {
  create: manage,
  update: manage,
  delete: (user, membership, db) =>
    (membership.user_id === user.id && membership.role !== 'owner') || manage(user, membership, db),
};
