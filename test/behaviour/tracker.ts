import { type Database, defineSchema, field, model, pivot } from 'holdfast';
import { z } from 'zod';

export class Project extends model('projects', { name: z.string().min(1) }) {
  tasks() {
    return this.hasMany(Task);
  }
  topTask() {
    return this.hasOne(Task).orderByDesc('votes');
  }
  steps() {
    return this.hasManyThrough(Step, Task);
  }
  firstStep() {
    return this.hasOneThrough(Step, Task).orderBy('text');
  }
  comments() {
    return this.morphMany(Comment, 'commentable');
  }
  lastComment() {
    return this.morphOne(Comment, 'commentable').orderByDesc('body');
  }
  tags() {
    return this.morphToMany(Label, Tagging, 'taggable');
  }
}

export class Task extends model(
  'tasks',
  {
    project_id: field.ref('projects', { onDelete: 'cascade' }).nullable(),
    title: z.string().min(1),
    status: z.enum(['open', 'done']).default('open'),
    votes: z.int().default(0),
    budget: field.decimal(2).nullable(),
    due_at: z.date().nullable(),
    meta: z.object({ tags: z.array(z.string()), rank: z.int().optional() }).default({ tags: [] }),
  },
  {
    softDeletes: true,
    search: ['title'],
    scopes: { popular: (query, least: number) => query.where('votes', '>=', least) },
  },
) {
  project() {
    return this.belongsTo(Project);
  }
  steps() {
    return this.hasMany(Step);
  }
  labels() {
    return this.belongsToMany(Label, LabelTask);
  }
  comments() {
    return this.morphMany(Comment, 'commentable');
  }
  tags() {
    return this.morphToMany(Label, Tagging, 'taggable');
  }
}

export class Step extends model('steps', { task_id: field.ref('tasks'), text: z.string() }) {}

export class Label extends model('labels', { name: z.string() }, { unique: [['name']] }) {
  tasks() {
    return this.belongsToMany(Task, LabelTask);
  }
  projects() {
    return this.morphedByMany(Project, Tagging, 'taggable');
  }
}

export class LabelTask extends pivot('label_task', {
  label_id: field.ref('labels'),
  task_id: field.ref('tasks'),
  name: z.string().nullable(),
  weight: z.int().default(1),
}) {}

export class Tagging extends pivot('taggings', {
  ...field.morph('taggable'),
  label_id: field.ref('labels'),
}) {}

export class Comment extends model('comments', {
  ...field.morph('commentable', { nullable: true }),
  body: z.string(),
}) {
  commentable() {
    return this.morphTo('commentable', [Task, Project]);
  }
}

export const tracker = defineSchema({
  version: 1,
  models: {
    projects: Project,
    tasks: Task,
    steps: Step,
    labels: Label,
    labelTask: LabelTask,
    taggings: Tagging,
    comments: Comment,
  },
});

export type Tracker = Database<typeof tracker.models>;

/** Three projects, of which `p3` is empty, and five tasks, of which `e` has no project. */
export async function seed(db: Tracker): Promise<void> {
  await db.projects.createMany([
    { id: 'p1', name: 'One' },
    { id: 'p2', name: 'Two' },
    { id: 'p3', name: 'Three' },
  ]);
  await db.tasks.createMany([
    { id: 'a', project_id: 'p1', title: 'Ant', votes: 3, budget: '0.10' },
    { id: 'b', project_id: 'p1', title: 'Bee', votes: 5, budget: '0.20', status: 'done' },
    { id: 'c', project_id: 'p1', title: 'Cat', votes: 3, meta: { tags: ['x', 'y'], rank: 2 } },
    { id: 'd', project_id: 'p2', title: 'Dog', votes: 9, status: 'done', budget: 10 },
    { id: 'e', title: 'Eel', meta: { tags: ['y'], rank: 10 } },
  ]);
}
