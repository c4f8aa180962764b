import { parseForm } from 'holdfast/forms';
import { useRef, useState } from 'react';
import { STATUSES, Task } from '../../domain/tasks/task.js';
import { type TaskFilter, TaskRepository } from '../../domain/tasks/task-repository.js';
import { nameOf } from '../../domain/users/users.js';
import { useLiveQuery } from '../hooks.js';
import { useMembers } from '../projects/members.js';
import { AddForm } from '../ui/add-form.js';
import { Problem } from '../ui/problem.js';
import { capitalised, Select } from '../ui/select.js';
import { useShortcut } from '../ui/use-shortcut.js';
import { useLabels } from './task-labels.js';
import { TaskList } from './task-list.js';

interface Props {
  readonly projectId: string;
  readonly trashed: boolean;
  readonly openId: string | undefined;
  readonly mayEdit: boolean;
}

export function TasksView({ projectId, trashed, openId, mayEdit }: Props) {
  const everything: TaskFilter = { projectId, trashed };
  const [filter, setFilter] = useState(everything);
  const narrow = (change: Partial<TaskFilter>) => setFilter({ ...filter, ...change });
  const { search = '', status = '', assigneeId = '', labelId = '' } = filter;
  const filtered = Boolean(search || status || assigneeId || labelId);

  const members = useMembers(projectId);
  const labels = useLabels(projectId);
  const { data: count, error } = useLiveQuery(
    (db) => db.make(TaskRepository).countMatching(filter),
    [filter],
    { keepPrevious: true },
  );

  const searchBox = useRef<HTMLInputElement>(null);
  const newTask = useRef<HTMLInputElement>(null);
  useShortcut('/', () => searchBox.current?.focus());
  useShortcut('n', () => newTask.current?.focus());

  return (
    <>
      <div className="filters">
        <input
          ref={searchBox}
          type="search"
          aria-label="Search"
          placeholder="Search…"
          value={search}
          onChange={(event) => narrow({ search: event.target.value })}
        />
        <Select
          label="Filter by status"
          value={status}
          options={[['', 'Any status'], ...capitalised(STATUSES)]}
          onChange={(status) => narrow({ status })}
        />
        <Select
          label="Filter by assignee"
          value={assigneeId}
          options={[['', 'Anyone'], ...members.map(({ user_id: id }) => [id, nameOf(id)] as const)]}
          onChange={(assigneeId) => narrow({ assigneeId })}
        />
        <Select
          label="Filter by label"
          value={labelId}
          options={[['', 'Any label'], ...labels.map(({ id, name }) => [id, name] as const)]}
          onChange={(labelId) => narrow({ labelId })}
        />
      </div>
      {mayEdit && !trashed && (
        <AddForm
          ref={newTask}
          label="New task"
          action="Add"
          name="title"
          hidden={{ project_id: projectId }}
          add={async (db, form) => {
            await db.tasks.create(parseForm(Task, form));
            // A filter could hide the new task.
            if (filtered) setFilter(everything);
          }}
        />
      )}
      <Problem error={error} />
      {count === 0 ? (
        <p className="empty">
          {filtered ? 'No task matches.' : trashed ? 'The trash is empty.' : 'No tasks yet.'}
        </p>
      ) : (
        <TaskList filter={filter} count={count ?? 0} openId={openId} mayEdit={mayEdit} />
      )}
      <p className="list-end">
        <span role="status" aria-label="Count">
          {count?.toLocaleString()} {count === 1 ? 'task' : 'tasks'}
        </span>
        <span className="keys">
          <kbd>n</kbd> new <kbd>/</kbd> search <kbd>↑</kbd>
          <kbd>↓</kbd> move <kbd>Enter</kbd> open <kbd>Esc</kbd> close
        </span>
      </p>
    </>
  );
}
