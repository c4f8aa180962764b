import { field, model } from 'holdfast';
import { z } from 'zod';

/** A message in one user's inbox. Only the server writes these. */
export class Notification extends model('notifications', {
  user_id: z.string(),
  project_id: field.ref('projects', { onDelete: 'cascade' }),
  task_id: field.ref('tasks', { onDelete: 'cascade' }),
  text: z.string(),
}) {}
