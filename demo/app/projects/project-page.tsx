import { Link } from 'wouter';
import { Project } from '../../domain/projects/project.js';
import { ActivityFeed } from '../activity/activity-feed.js';
import { Comments } from '../comments/comments.js';
import { landmark } from '../device.js';
import { useCan, useModel } from '../hooks.js';
import { projectPath } from '../paths.js';
import { TaskPanel } from '../tasks/task-panel.js';
import { TasksView } from '../tasks/tasks-view.js';
import { Problem } from '../ui/problem.js';
import { capitalised } from '../ui/select.js';
import { ProjectSettings } from './project-settings.js';

const SECTIONS = capitalised(['tasks', 'discussion', 'activity', 'trash', 'settings']);

export function ProjectPage(props: { id: string; section: string; taskId?: string }) {
  const { id, section, taskId } = props;
  const { data: project, loading, error } = useModel(Project, id);
  const mayEdit = useCan('contribute', project);
  if (loading) return null;
  if (!project) {
    return (
      <div className="empty">
        <h1>This project is not on this device</h1>
        <p>It was deleted or refused, it has not arrived yet, or you are not a member.</p>
        <Problem error={error} />
        <Link href="/">Go to your projects</Link>
      </div>
    );
  }

  return (
    <div className="project" data-panel-open={Boolean(taskId)}>
      <div className="project-body">
        <h1 className="clip">{project.name}</h1>
        <nav className="tabs" aria-label={landmark('Project')}>
          {SECTIONS.map(([name, text]) => (
            <Link
              key={name}
              className="tab"
              href={projectPath(id, name)}
              aria-current={name === section}
            >
              {text}
            </Link>
          ))}
        </nav>
        {(section === 'tasks' || section === 'trash') && (
          <TasksView
            key={section}
            projectId={id}
            trashed={section === 'trash'}
            openId={taskId}
            mayEdit={mayEdit}
          />
        )}
        {section === 'discussion' && (
          <div className="page">
            <Comments on="projects" id={id} />
          </div>
        )}
        {section === 'activity' && <ActivityFeed projectId={id} />}
        {section === 'settings' && <ProjectSettings project={project} mayEdit={mayEdit} />}
      </div>
      {taskId && <TaskPanel key={taskId} id={taskId} back={projectPath(id, section)} />}
    </div>
  );
}
