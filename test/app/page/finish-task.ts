import { DB, type Handle, openDatabase, token } from 'holdfast';
import { type Models, schema, Task, TaskDone } from '../app-schema.js';

const Signature = token<string>('signature');

class TaskObserver {
  async updated(task: Task, tx: Handle<Models>) {
    if (task.wasChanged('status')) await tx.dispatch(TaskDone, { task });
  }
}

class Congratulate {
  static inject = [DB, Signature];
  constructor(
    readonly db: Handle<Models>,
    readonly signature: string,
  ) {}
  async handle({ task }: { task: Task }) {
    const project = await this.db.projects.findOrFail(task.project_id as string);
    await task.comments().create({ body: `Well done. ${this.signature}` });
    const comment = this.db.comments.make({ body: 'One less' } as never);
    comment.commentable().associate(project);
    await comment.save();
  }
}

/** A journey through everything that could lean on a class's name. */
export async function finishTask() {
  const db = await openDatabase({ name: 'app', schema });
  db.$container.instance(Signature, 'The team');
  db.observe(Task, TaskObserver);
  db.listen(TaskDone, { name: 'congratulate', handle: Congratulate });

  const project = await db.projects.create({ name: 'Launch' });
  const task = await project.tasks().create({ title: 'Ship' });
  await task.labels().attach([(await db.labels.create({ name: 'red' })).id]);
  await task.update({ status: 'done' });
  await db.$queue.work();

  const comments = await db.comments.query().with('commentable').orderBy('body').get();
  return {
    classNames: [Task, TaskObserver, Congratulate].map(({ name }) => name),
    labels: await task.labels().pluck('name'),
    comments: comments.map(({ body, commentable_type, loaded: { commentable } }) => [
      body,
      commentable_type,
      commentable instanceof Task ? commentable.title : commentable?.name,
    ]),
  };
}
