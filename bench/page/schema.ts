import { defineSchema, field, model } from 'holdfast';
import { z } from 'zod';

export class Project extends model('projects', { name: z.string().min(1) }) {
  tasks() {
    return this.hasMany(Task);
  }
}

export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects'),
    title: z.string().min(1),
    status: z.string(),
    amount: z.int(),
    position: z.int(),
  },
  { indexes: [['position']] },
) {}

export const schema = defineSchema({ version: 1, models: { projects: Project, tasks: Task } });
