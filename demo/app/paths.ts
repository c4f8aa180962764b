export const projectPath = (projectId: string, section = 'tasks'): string =>
  `/projects/${encodeURIComponent(projectId)}/${section}`;

export const taskPath = (task: { id: string; project_id: string }, section = 'tasks'): string =>
  `${projectPath(task.project_id, section)}/${encodeURIComponent(task.id)}`;
