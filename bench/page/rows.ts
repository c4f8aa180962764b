export const TABLE_ROWS = 50_000;
export const CHILDREN = 20;
export const PROJECTS = TABLE_ROWS / CHILDREN;
const STATUSES = ['open', 'active', 'blocked', 'review', 'done'];

export interface ProjectRow {
  id: string;
  name: string;
}

/** `project_id` and `position` are indexed. */
export interface TaskRow {
  id: string;
  project_id: string;
  title: string;
  status: string;
  amount: number;
  position: number;
}

/** Has the length of a UUIDv7, and rises as one does. */
function idOf(kind: string, index: number): string {
  return `0193e8a0-${kind}-7000-8000-${index.toString(16).padStart(12, '0')}`;
}

export const projectId = (index: number): string => idOf('000a', index);
export const taskId = (index: number): string => idOf('000b', index);

export function projectRow(index: number): ProjectRow {
  return { id: projectId(index), name: `Project ${index}` };
}

/** A project's tasks lie far apart, as they do when projects grow side by side. */
export function taskRow(index: number): TaskRow {
  return {
    id: taskId(index),
    project_id: projectId(index % PROJECTS),
    title: `Task number ${index} of the benchmark`,
    status: STATUSES[(index + Math.floor(index / 7)) % STATUSES.length]!,
    amount: (index * 7919) % 1000,
    position: index,
  };
}

export function range(start: number, count: number): number[] {
  return Array.from({ length: count }, (_, offset) => start + offset);
}

/** Different indexes below `size` for each `pass`, spread over the whole table. */
export function scattered(pass: number, count: number, size: number): number[] {
  return range(pass * count, count).map((step) => (step * 104_729) % size);
}

/** Reads every field, so that a library which decodes on demand does so while it is timed. */
export function fieldsOf(task: TaskRow): unknown[] {
  return [task.id, task.project_id, task.title, task.status, task.amount, task.position];
}
