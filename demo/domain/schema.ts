import { defineSchema, type Handle } from 'holdfast';
import { Activity } from './activity/activity.js';
import { Comment } from './comments/comment.js';
import { Conflict } from './conflicts/conflict.js';
import { Label } from './labels/label.js';
import { Notification } from './notifications/notification.js';
import { Membership, Project } from './projects/project.js';
import { LabelTask, Task } from './tasks/task.js';

export const schema = defineSchema({
  version: 1,
  models: {
    projects: Project,
    memberships: Membership,
    tasks: Task,
    labels: Label,
    labelTask: LabelTask,
    comments: Comment,
    activities: Activity,
    notifications: Notification,
    conflicts: Conflict,
  },
});

export type Models = typeof schema.models;

/** Any handle of the tracker's database: `db`, a `tx` or a live query's. */
export type Db = Handle<Models>;
