import { deny, type Policy, type User } from 'holdfast';
import type { Db, Models } from '../schema.js';
import { ROLES, type Role } from './project.js';

export type TrackerPolicy<T> = Policy<T, User, Models>;

const REFUSALS: Record<Role, string> = {
  viewer: 'You are not a member of this project.',
  editor: 'Only editors and owners of the project can do this.',
  owner: 'Only owners of the project can do this.',
};

/** The user's role as the database has it. What a write claims about roles is never consulted. */
export async function roleIn(db: Db, userId: string, projectId: string): Promise<Role | null> {
  const members = db.memberships.query().where('project_id', projectId);
  const membership = await members.where('user_id', userId).first();
  if (membership || db.$origin !== 'local') return membership?.role ?? null;
  // The server grants the first membership. Until it arrives, a device lets the creator get on.
  return (await db.projects.find(projectId))?.creator_id === userId ? 'owner' : null;
}

/** A policy's answer: whether the user has this role in the project, or a higher one. */
export async function hasRole(
  db: Db,
  user: User,
  projectId: string | undefined,
  needed: Role,
): Promise<true | ReturnType<typeof deny>> {
  const role = projectId === undefined ? null : await roleIn(db, user.id, projectId);
  return (role !== null && ROLES.indexOf(role) >= ROLES.indexOf(needed)) || deny(REFUSALS[needed]);
}
