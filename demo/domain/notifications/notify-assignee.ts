import { defineEvent, type Job } from 'holdfast';
import { roleIn } from '../projects/roles.js';
import type { Models } from '../schema.js';
import type { Task } from '../tasks/task.js';
import { nameOf } from '../users/users.js';

interface Assignment {
  readonly task: Task;
  readonly to: string;
  readonly by: string;
}

export const TaskAssigned = defineEvent<Assignment>('task.assigned');

/** A queued listener: it is stored with the push that causes it, and runs once that commits. */
export const notifyAssignee: Job<Assignment, Models> = {
  name: 'notify-assignee',
  tries: 3,
  backoff: [5, 30],
  discardWhenMissing: true,
  shouldQueue: ({ to, by }) => to !== by,
  async handle({ task, to, by }, db, attempt) {
    // The message holds the task's title, which is for members only.
    if (!(await roleIn(db, to, task.project_id))) return;
    // A job may run twice. Its id is the same each time, so the second run adds nothing.
    await db.notifications.firstOrCreate(
      { id: attempt.id },
      {
        user_id: to,
        project_id: task.project_id,
        task_id: task.id,
        text: `${nameOf(by)} assigned you “${task.title}”`,
      },
    );
  },
};
