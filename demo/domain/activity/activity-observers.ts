import type { Observer } from 'holdfast';
import { type Comment, projectIdOf } from '../comments/comment.js';
import type { Db, Models } from '../schema.js';
import type { Task } from '../tasks/task.js';
import type { Activity } from './activity.js';

const BY_STATUS = { open: 'reopened', started: 'started', done: 'finished' } as const;

async function record(
  tx: Db,
  action: Activity['action'],
  about: { project_id: string; id: string | null },
): Promise<void> {
  if (!tx.$user) return;
  const { project_id, id: task_id } = about;
  await tx.activities.create({ project_id, task_id, actor_id: tx.$user.id, action });
}

// These run where the write is made, offline too. Writing through `tx` puts the line in the same
// mutation as its cause, so the server takes both or neither.
export const taskActivity: Observer<Task, Models> = {
  created: (task, tx) => record(tx, 'added', task),
  async updated(task, tx) {
    if (task.wasChanged('status')) await record(tx, BY_STATUS[task.status], task);
    if (task.wasChanged('title')) await record(tx, 'renamed', task);
    if (task.wasChanged('assignee_id')) await record(tx, 'reassigned', task);
  },
  trashed: (task, tx) => record(tx, 'trashed', task),
  restored: (task, tx) => record(tx, 'restored', task),
};

export const commentActivity: Observer<Comment, Models> = {
  async created(comment, tx) {
    const project_id = await projectIdOf(comment, tx);
    const id = comment.commentable_type === 'tasks' ? comment.commentable_id : null;
    if (project_id) await record(tx, 'commented on', { project_id, id });
  },
};
