import {
  type Abilities,
  type Database,
  defineListener,
  type Handle,
  type Job,
  type Listener,
  type Observer,
  type Provider,
  type Recipe,
  type Subscriber,
  subscribe,
} from 'holdfast';
import { createTestDatabase } from 'holdfast/testing';
import { expect, it, onTestFinished } from 'vitest';
import { type Models, Pinged, schema, Task } from './app-schema.js';

it('lets code that names no schema work on a database of any schema', async () => {
  const heard: string[] = [];
  const hear = (who: string) => (text: string, db: Handle) =>
    void heard.push(`${who} ${text} ${db.$origin}`);
  const listener: Listener<string> = hear('listener');
  const job: Job<string> = { name: 'job', handle: hear('job') };
  const subscriber: Subscriber = defineListener(Pinged, hear('subscriber'));
  const provider: Provider = { boot: (db) => db.listen(Pinged, hear('provider')) };
  const observer: Observer<Task> = {};
  const policy: Abilities<Task> = {};
  const recipe: Recipe<Date> = () => new Date(0);

  const db = await createTestDatabase({ schema, providers: [provider] });
  const anyDatabase: Database = db;
  onTestFinished(() => anyDatabase.close());
  db.listen(Pinged, listener);
  subscribe(db, subscriber);
  db.listen(Pinged, job);
  db.observe(Task, observer);
  db.policy(Task, policy);
  db.$container.bind(Date, recipe);
  await db.transaction((tx) => (tx satisfies Handle).dispatch(Pinged, 'a'));
  await db.$queue.work();
  expect(heard).toEqual(['provider', 'listener', 'subscriber', 'job'].map((x) => `${x} a local`));
});

/** Only compiled. */
function _refusals(db: Database<Models>, anyHandle: Handle): void {
  // @ts-expect-error A handle of no schema promises no repository.
  anyHandle.tasks;
  // @ts-expect-error Nor does it pass for a handle of a known one.
  anyHandle satisfies Handle<Models>;
  // @ts-expect-error The payload is a string.
  db.listen(Pinged, (count: number) => count);
  const foreign: Job<string, { todos: typeof Task }> = { name: 'job', handle() {} };
  // @ts-expect-error The job needs a repository that this schema lacks.
  db.listen(Pinged, foreign);
}
