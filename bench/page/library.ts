import type { ProjectRow, TaskRow } from './rows.js';

export interface Family {
  readonly project: ProjectRow;
  readonly tasks: readonly TaskRow[];
}

/** One library's open database. Ranges include `from` and leave out `to`. */
export interface Library {
  insertProjects(rows: ProjectRow[]): Promise<unknown>;
  insertTasks(rows: TaskRow[]): Promise<unknown>;
  insertTask(row: TaskRow): Promise<unknown>;
  find(id: string): Promise<TaskRow | null | undefined>;
  /** The tasks in a range of positions, in that order. */
  between(from: number, to: number): Promise<readonly TaskRow[]>;
  /** The first tasks by position. */
  first(count: number): Promise<readonly TaskRow[]>;
  /** The projects in a range of ids, in that order, each with its tasks in any order. */
  families(from: string, to: string): Promise<Family[]>;
  /** The sum of `amount` for each status. */
  sums(): Promise<Record<string, number>>;
  setStatus(from: number, to: number, status: string): Promise<unknown>;
  readonly live: {
    watch(projectId: string, onData: (tasks: readonly TaskRow[]) => void): () => void;
    setAmount(id: string, amount: number): Promise<unknown>;
  };
  close(): Promise<unknown>;
}

/** For a library that has no joins of its own. */
export function familiesOf(projects: readonly ProjectRow[], tasks: readonly TaskRow[]): Family[] {
  const byProject = Map.groupBy(tasks, (task) => task.project_id);
  return projects.map((project) => ({ project, tasks: byProject.get(project.id) ?? [] }));
}
