import type { Provider } from 'holdfast';
import { notifyAssignee, TaskAssigned } from '../domain/notifications/notify-assignee.js';
import { Project } from '../domain/projects/project.js';
import type { Db, Models } from '../domain/schema.js';
import { Task } from '../domain/tasks/task.js';

function removeComments(tx: Db, type: 'tasks' | 'projects', ids: string[]) {
  return tx.comments
    .query()
    .where('commentable_type', type)
    .whereIn('commentable_id', ids)
    .delete();
}

async function announceAssignee(task: Task, tx: Db): Promise<void> {
  if (!task.assignee_id || !tx.$user) return;
  await tx.dispatch(TaskAssigned, { task, to: task.assignee_id, by: tx.$user.id });
}

/** What only the server may do. With `pushed`, an observer also sees the changes of clients. */
export const serverProvider: Provider<Models> = {
  boot(db) {
    db.observe(Project, {
      pushed: true,
      // No policy lets users grant themselves a membership, so a project's first one comes from here.
      created: ({ id, creator_id }, tx) =>
        tx.memberships.create({ project_id: id, user_id: creator_id, role: 'owner' }),
      // A polymorphic reference has no `onDelete` rule to do this.
      async deleting({ id }, tx) {
        const tasks = await tx.tasks.query().withTrashed().where('project_id', id).pluck('id');
        await removeComments(tx, 'tasks', tasks);
        await removeComments(tx, 'projects', [id]);
      },
    });

    db.observe(Task, {
      pushed: true,
      created: announceAssignee,
      updated: (task, tx) => task.wasChanged('assignee_id') && announceAssignee(task, tx),
      forceDeleted: ({ id }, tx) => removeComments(tx, 'tasks', [id]),
    });

    db.listen(TaskAssigned, notifyAssignee);
  },
};
