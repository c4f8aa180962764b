import { field, model } from 'holdfast';
import { z } from 'zod';

export const ROLES = ['viewer', 'editor', 'owner'] as const;
export type Role = (typeof ROLES)[number];

export class Project extends model(
  'projects',
  { name: z.string().trim().min(1, 'Give the project a name.').max(60), creator_id: z.string() },
  // A device sees only its user's projects, so only the server can tell that a name is taken.
  { unique: [['name']] },
) {
  memberships() {
    return this.hasMany(Membership);
  }
}

export class Membership extends model(
  'memberships',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }),
    user_id: z.string(),
    role: z.enum(ROLES),
  },
  {
    identity: ['project_id', 'user_id'],
    // Raw SQL on a device can choose its own id, so the identity alone would allow a second role.
    unique: [['project_id', 'user_id']],
    indexes: [['user_id']],
  },
) {}
