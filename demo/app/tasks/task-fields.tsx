import { parseForm } from 'holdfast/forms';
import type { Label } from '../../domain/labels/label.js';
import { STATUSES, Task } from '../../domain/tasks/task.js';
import { nameOf } from '../../domain/users/users.js';
import { useCan, useUserId } from '../hooks.js';
import { useMembers } from '../projects/members.js';
import { EditableText } from '../ui/editable-text.js';
import { capitalised, Select } from '../ui/select.js';
import { useWrite } from '../ui/toast.js';
import { TaskLabels } from './task-labels.js';

/** Each field saves alone, so that two people who edit different fields never conflict. */
export function TaskFields({ task, labels }: { task: Task; labels: readonly Label[] }) {
  const write = useWrite();
  const mayEdit = useCan('update', task) && !task.deleted_at;
  const members = useMembers(task.project_id).map(({ user_id }) => user_id);
  const assignees = [...new Set([...members, task.assignee_id, useUserId()])].filter(
    (id) => id !== null,
  );
  const edit = (entry: Record<string, string>) =>
    task.update(parseForm(Task, entry, { partial: true }));

  return (
    <>
      <EditableText
        label="Title"
        className="task-title"
        value={task.title}
        readOnly={!mayEdit}
        save={(_, title) => edit({ title })}
      />
      <dl className="task-fields">
        <dt>Status</dt>
        <dd>
          <Select
            label="Status"
            value={task.status}
            options={capitalised(STATUSES)}
            disabled={!mayEdit}
            onChange={(status) => write(() => edit({ status }))}
          />
        </dd>
        <dt>Assignee</dt>
        <dd>
          <Select
            label="Assignee"
            value={task.assignee_id ?? ''}
            options={[['', 'Nobody'], ...assignees.map((id) => [id, nameOf(id)] as const)]}
            disabled={!mayEdit}
            onChange={(assignee_id) => write(() => edit({ assignee_id }))}
          />
        </dd>
        <dt>Votes</dt>
        <dd>
          {/* Increments from several devices add up, where assignments would conflict. */}
          <button
            type="button"
            aria-label={`Add a vote, ${task.votes} so far`}
            disabled={!mayEdit}
            onClick={() => write(() => task.increment('votes'))}
          >
            ▲ {task.votes}
          </button>
        </dd>
        <dt>Labels</dt>
        <dd>
          <TaskLabels task={task} labels={labels} mayEdit={mayEdit} />
        </dd>
      </dl>
      <EditableText
        label="Description"
        multiline
        value={task.description}
        readOnly={!mayEdit}
        save={(_, description) => edit({ description })}
      />
    </>
  );
}
