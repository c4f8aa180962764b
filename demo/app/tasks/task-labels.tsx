import { parseForm } from 'holdfast/forms';
import { type CSSProperties, type ReactNode, useId } from 'react';
import { AddLabel } from '../../domain/labels/add-label.js';
import { Label } from '../../domain/labels/label.js';
import type { Task } from '../../domain/tasks/task.js';
import { useLiveQuery } from '../hooks.js';
import { AddForm } from '../ui/add-form.js';
import { useWrite } from '../ui/toast.js';

export function useLabels(projectId: string): Label[] {
  const { data } = useLiveQuery(
    (db) => db.labels.query().where('project_id', projectId).orderBy('name').get(),
    [projectId],
  );
  return data ?? [];
}

/** The colour comes from the name, so that every device picks the same one. */
export function LabelChip({ name, children }: { name: string; children?: ReactNode }) {
  const hue = [...name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 360, 0);
  return (
    <span className="chip" style={{ '--hue': hue } as CSSProperties}>
      {name}
      {children}
    </span>
  );
}

export function TaskLabels(props: { task: Task; labels: readonly Label[]; mayEdit: boolean }) {
  const { task, labels, mayEdit } = props;
  const write = useWrite();
  const known = useLabels(task.project_id);
  const suggestions = useId();
  return (
    <div className="row">
      {labels.map(({ id, name }) => (
        <LabelChip key={id} name={name}>
          {mayEdit && (
            <button
              type="button"
              aria-label={`Remove the label ${name}`}
              onClick={() => write(() => task.labels().detach(id))}
            >
              ×
            </button>
          )}
        </LabelChip>
      ))}
      {mayEdit && (
        <AddForm
          label="New label"
          action="Attach"
          list={suggestions}
          name="name"
          hidden={{ project_id: task.project_id }}
          add={(db, form) => db.make(AddLabel).run(task, parseForm(Label, form).name)}
        />
      )}
      <datalist id={suggestions}>
        {known.map(({ id, name }) => (
          <option key={id} value={name} />
        ))}
      </datalist>
    </div>
  );
}
