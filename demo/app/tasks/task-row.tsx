import { memo } from 'react';
import { Link } from 'wouter';
import type { TaskRepository } from '../../domain/tasks/task-repository.js';
import { taskPath } from '../paths.js';
import { Avatar } from '../ui/avatar.js';
import { PendingMark } from '../ui/pending-mark.js';
import { useWrite } from '../ui/toast.js';
import { LabelChip } from './task-labels.js';

interface Props {
  readonly task: Awaited<ReturnType<TaskRepository['slice']>>[number];
  readonly isOpen: boolean;
  readonly isPending: boolean;
  readonly mayEdit: boolean;
}

// A live query keeps the object of an unchanged row, so `memo` skips every row but the edited one.
export const TaskRow = memo(function TaskRow({ task, isOpen, isPending, mayEdit }: Props) {
  const write = useWrite();
  const trashed = task.deleted_at !== null;
  const done = task.status === 'done';
  return (
    <div className="task-row" data-status={task.status}>
      <input
        type="checkbox"
        aria-label={`Done: ${task.title}`}
        checked={done}
        disabled={!mayEdit || trashed}
        onChange={() => write(() => task.update({ status: done ? 'open' : 'done' }))}
      />
      <Link
        className="clip"
        href={taskPath(task, trashed ? 'trash' : 'tasks')}
        aria-current={isOpen}
      >
        {task.title}
      </Link>
      <PendingMark when={isPending} />
      <span className="task-tags">
        {task.votes > 0 && <span title="Votes">▲ {task.votes}</span>}
        {task.status === 'started' && <span className="started">Started</span>}
        {task.loaded.labels.map(({ id, name }) => (
          <LabelChip key={id} name={name} />
        ))}
      </span>
      {trashed && mayEdit && (
        <button
          type="button"
          aria-label={`Restore ${task.title}`}
          onClick={() => write((db) => db.tasks.restore(task.id))}
        >
          Restore
        </button>
      )}
      {task.assignee_id ? <Avatar userId={task.assignee_id} /> : <span className="avatar" />}
    </div>
  );
});
