import type { Db } from '../schema.js';
import type { Task } from '../tasks/task.js';

/** An action: puts a label on a task, and creates the label if the project lacks it. */
export class AddLabel {
  readonly #db: Db;

  constructor(db: Db) {
    this.#db = db;
  }

  async run(task: Task, name: string): Promise<void> {
    await this.#db.transaction(async (tx) => {
      const key = { project_id: task.project_id, name: name.trim().toLowerCase() };
      const label = await tx.labels.firstOrCreate(key);
      await tx.use(task).labels().attach(label.id);
    });
  }
}
