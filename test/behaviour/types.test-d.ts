// Never run: the type check of the project is the test.
import { type Fields, type Input, repository } from 'holdfast';
import { expectTypeOf } from 'vitest';
import { type Project, Task, type Tracker } from './tracker.js';

declare const db: Tracker;
declare const task: Task;
const tasks = db.tasks.query();

// Fields and input are inferred from zod.
expectTypeOf<Fields<Task>>().branded.toEqualTypeOf<{
  id: string;
  project_id: string | null;
  title: string;
  status: 'open' | 'done';
  votes: number;
  budget: string | null;
  due_at: Date | null;
  meta: { tags: string[]; rank?: number | undefined };
  created_at: Date;
  updated_at: Date;
  deleted_at: Date | null;
}>();
expectTypeOf({ title: 'A', budget: 1.5 }).toExtend<Input<Task>>();

// A wrong column does not compile.
// @ts-expect-error
tasks.where('titel', 'A');
// @ts-expect-error
tasks.where({ titel: 'A' });
// @ts-expect-error
tasks.orderBy('titel');
// @ts-expect-error
tasks.where('title->x', 'A');
// @ts-expect-error
tasks.where('steps_count', 1);
// @ts-expect-error
db.tasks.create({ title: 'A', titel: 'A' });
// @ts-expect-error
task.labels().wherePivot('wieght', 1);
// @ts-expect-error
task.increment('title');
// @ts-expect-error
tasks.scope('unpopular', 1);

// Nor does a wrong value.
// @ts-expect-error
tasks.where('status', 'closed');
// @ts-expect-error
tasks.where('votes', '>', '3');
// @ts-expect-error
tasks.where('title', undefined);
// @ts-expect-error
tasks.whereIn('votes', ['3']);
// @ts-expect-error
tasks.scope('popular', 'many');
// @ts-expect-error
db.tasks.create({});
// @ts-expect-error
db.tasks.update('a', { due_at: 'tomorrow' });
// @ts-expect-error
db.tasks.findBy('status', 'closed');
// @ts-expect-error
task.project().associate(task);

// Nor a misspelt relation path.
// @ts-expect-error
tasks.with('projet');
// @ts-expect-error
tasks.with('project', 'project.tasks.lables');
// @ts-expect-error
tasks.with('save');
// @ts-expect-error
tasks.whereHas('lables');
// @ts-expect-error
tasks.withCount('lables as n');
// @ts-expect-error
tasks.with('labels', (labels) => labels.where('title', 'A'));
// @ts-expect-error
task.load('projet');

// Only what was loaded is there.
const loaded = await tasks.with('project.tasks', 'labels', 'comments.commentable').firstOrFail();
expectTypeOf(loaded.loaded.project?.loaded.tasks[0]?.title).toEqualTypeOf<string | undefined>();
expectTypeOf(loaded.loaded.labels[0]!.pivot.weight).toEqualTypeOf<number>();
expectTypeOf(loaded.loaded.comments[0]!.loaded.commentable).toEqualTypeOf<Task | Project | null>();
// @ts-expect-error
loaded.loaded.steps;
// @ts-expect-error
loaded.loaded.project?.loaded.comments;
// @ts-expect-error
task.loaded.project;

// Results follow the query.
expectTypeOf(await db.tasks.findById('a')).toEqualTypeOf<Task | null>();
expectTypeOf(await tasks.pluck('status')).toEqualTypeOf<('open' | 'done')[]>();
expectTypeOf(await tasks.sum('budget')).toEqualTypeOf<string>();
expectTypeOf((await tasks.withCount('steps').firstOrFail()).steps_count).toEqualTypeOf<number>();
expectTypeOf(await tasks.select('status', { total: { sum: 'votes' } }).get()).toEqualTypeOf<
  { status: 'open' | 'done'; total: number }[]
>();

class Tasks extends repository(Task) {
  open() {
    return this.query().where('status', 'open').get();
  }
}
expectTypeOf(await db.make(Tasks).open()).toEqualTypeOf<Task[]>();
