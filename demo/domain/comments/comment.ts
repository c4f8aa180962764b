import { field, model } from 'holdfast';
import { z } from 'zod';
import { Project } from '../projects/project.js';
import type { Db } from '../schema.js';
import { Task } from '../tasks/task.js';

/** A remark on a task, or on a project as a whole. */
export class Comment extends model('comments', {
  ...field.morph('commentable'),
  author_id: z.string(),
  body: z.string().trim().min(1, 'Write something first.').max(5000),
}) {
  commentable() {
    return this.morphTo('commentable', [Task, Project]);
  }
}

/** The project that a comment belongs to, also while its task is in the trash. */
export async function projectIdOf(comment: Comment, db: Db): Promise<string | undefined> {
  const { commentable_type: type, commentable_id: id } = comment;
  if (type === 'projects') return id;
  if (type === 'tasks') return (await db.tasks.query().withTrashed().find(id))?.project_id;
  return undefined;
}
