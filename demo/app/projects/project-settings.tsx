import { useState } from 'react';
import { useLocation } from 'wouter';
import type { Project } from '../../domain/projects/project.js';
import { GenerateTasks } from '../../domain/tasks/generate-tasks.js';
import { useCan, useMutation } from '../hooks.js';
import { EditableText } from '../ui/editable-text.js';
import { Problem } from '../ui/problem.js';
import { useWrite } from '../ui/toast.js';
import { Members } from './members.js';

const SAMPLE_SIZE = 50_000;

export function ProjectSettings({ project, mayEdit }: { project: Project; mayEdit: boolean }) {
  const isOwner = useCan('delete', project);
  const write = useWrite();
  const [, navigate] = useLocation();

  async function remove() {
    if (!confirm(`Delete “${project.name}” and all of its tasks, for every member?`)) return;
    await write(() => project.delete());
    navigate('/');
  }

  return (
    <div className="page">
      <h2>Name</h2>
      <EditableText
        label="Project name"
        value={project.name}
        readOnly={!isOwner}
        save={(_, name) => project.update({ name })}
      />
      <h2>Members</h2>
      <Members projectId={project.id} isOwner={isOwner} />
      {mayEdit && <SampleTasks projectId={project.id} />}
      {isOwner && (
        <>
          <h2>Delete</h2>
          <p className="muted">The tasks and comments go with it. This cannot be undone.</p>
          <button type="button" className="danger" onClick={remove}>
            Delete project
          </button>
        </>
      )}
    </div>
  );
}

function SampleTasks({ projectId }: { projectId: string }) {
  const [done, setDone] = useState(0);
  const { mutate, pending, error } = useMutation((db) => {
    setDone(0);
    return db.make(GenerateTasks).run(projectId, SAMPLE_SIZE, setDone);
  });
  return (
    <>
      <h2>Sample data</h2>
      <p className="muted">Try the list, search and sync with a large project.</p>
      <p className="row">
        <button type="button" disabled={pending} onClick={() => mutate()}>
          Generate {SAMPLE_SIZE.toLocaleString()} tasks
        </button>
        {pending && <progress aria-label="Tasks generated" value={done} max={SAMPLE_SIZE} />}
        {done === SAMPLE_SIZE && <span>Added {done.toLocaleString()} tasks.</span>}
      </p>
      <Problem error={error} />
    </>
  );
}
