import { field, model } from 'holdfast';
import { z } from 'zod';

export class Label extends model(
  'labels',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }),
    name: z.string().min(1, 'Give the label a name.').max(24),
  },
  // Two people who each invent "bug" while offline end up with one label.
  { identity: ['project_id', 'name'] },
) {}
