import { DB, type Handle, type Provider, repository, token } from 'holdfast';
import { describe, expect, it } from 'vitest';
import { type Models, Task } from './app-schema.js';
import { backends, rolledBack } from './backends.js';

const Greeting = token<string>('greeting');

class Greeter {
  static inject = [Greeting];
  constructor(
    readonly greeting: string,
    readonly name = 'you',
  ) {}
}

class TaskRepository extends repository(Task) {}

class AddTask {
  static inject = [TaskRepository, DB];
  constructor(
    readonly tasks: TaskRepository,
    readonly db: Handle<Models>,
  ) {}
  async run() {
    await this.tasks.create({ title: 'a' });
    await this.db.notes.create({ text: 'added' });
  }
}

describe.each(backends)('the container on $name', ({ open }) => {
  it('gives each of several consumers the same contextual binding', async () => {
    const { db } = await open();
    class Host extends Greeter {}
    class Guest extends Greeter {}
    db.$container.instance(Greeting, 'hello');
    db.$container
      .when([Host, Guest])
      .needs(Greeting)
      .give(() => 'welcome');
    const greetings = [Host, Guest, Greeter].map((Class) => db.make(Class).greeting);
    expect(greetings).toEqual(['welcome', 'welcome', 'hello']);
    // @ts-expect-error: untyped code can pass this.
    expect(() => db.$container.when('Host')).toThrow('a class, a token or a list');
  });

  it('builds a binding each time, a singleton once, and hands an instance back', async () => {
    const { db } = await open();
    const [Fresh, Shared, Ready] = [token<object>('a'), token<object>('a'), token<object>('a')];
    const ready = () => {};
    db.$container.bind(Fresh, () => ({}));
    db.$container.singleton(Shared, () => ({}));
    db.$container.instance(Ready, ready);
    expect(db.make(Fresh)).not.toBe(db.make(Fresh));
    expect(db.make(Shared)).toBe(db.make(Shared));
    expect(db.make(Ready)).toBe(ready);
  });

  it('injects declared dependencies, followed by the parameters of make', async () => {
    const { db } = await open();
    db.$container.bind(Greeting, (_db, word = 'hello') => word);
    expect(db.make(Greeter, 'Ann')).toMatchObject({ greeting: 'hello', name: 'Ann' });
    expect(db.make(Greeting, 'hi')).toBe('hi');
    db.$container.singleton(Greeter);
    expect(() => db.make(Greeter, 'Bob')).toThrow('takes no parameters');
  });

  it('gives one consumer its own dependency, and leaves the singleton alone', async () => {
    const { db } = await open();
    class French extends Greeter {}
    const Host = token<Greeter>('host');
    db.$container.instance(Greeting, 'hello');
    db.$container.bind(Host, French);
    db.$container
      .when(French)
      .needs(Greeting)
      .give(() => 'salut');
    const greetings = [db.make(French), db.make(Host), db.make(Greeter)].map((one) => one.greeting);
    expect(greetings).toEqual(['salut', 'salut', 'hello']);
  });

  it('can give one consumer a wrapper around the usual binding', async () => {
    const { db } = await open();
    const Voice = token<{ greeting: string }>('voice');
    class Loud {
      static inject = [Voice];
      readonly greeting: string;
      constructor(inner: { greeting: string }) {
        this.greeting = inner.greeting.toUpperCase();
      }
    }
    class Crier extends Loud {}
    db.$container.instance(Voice, { greeting: 'hello' });
    db.$container.when(Crier).needs(Voice).give(Loud);
    expect(db.make(Crier).greeting).toBe('HELLO');
    db.$container.when(Loud).needs(Voice).give(Loud);
    expect(() => db.make(Crier)).toThrow(expect.objectContaining({ code: 'binding_cycle' }));
  });

  it('refuses to make a plain function, or to take a provider that is no object', async () => {
    const { db } = await open();
    // @ts-expect-error: untyped code can pass this.
    expect(() => db.make(() => 1)).toThrow('Only a token or a class');
    for (const bad of [undefined, class {}]) {
      // @ts-expect-error: untyped code can pass this.
      await expect(open({ providers: [bad] })).rejects.toMatchObject({
        code: 'invalid_option',
      });
    }
  });

  it('decorates in order, a singleton once, also after it was built or bound anew', async () => {
    const { db } = await open();
    db.$container.decorate(Greeting, (inner) => `(${inner})`);
    db.$container.singleton(Greeting, () => 'a');
    expect(db.make(Greeting)).toBe('(a)');
    db.$container.decorate(Greeting, (inner) => `${inner}!`);
    expect([db.make(Greeting), db.make(Greeting)]).toEqual(['(a)!', '(a)!']);
    db.$container.bind(Greeting, () => 'b');
    expect(db.make(Greeting)).toBe('(b)!');
  });

  it('names the path to a missing binding or round a cycle, and works on afterwards', async () => {
    const { db } = await open();
    const Host = token<Greeter>('host');
    db.$container.bind(Host, Greeter);
    expect(() => db.make(Host)).toThrow(/Nothing is bound.*: host → Greeter → greeting$/);
    db.$container.bind(Greeting, (from) => from.make(Host).name);
    expect(() => db.make(Host)).toThrow(/each other.*: host → Greeter → greeting → host$/);
    // @ts-expect-error: untyped code can pass this.
    expect(() => db.$container.bind(Greeting, 'hi')).toThrow('use instance()');
    db.$container.instance(Greeting, 'hi');
    expect(db.make(Host).greeting).toBe('hi');
  });

  it('makes services that work inside the transaction that made them', async () => {
    const { db } = await open();
    await rolledBack(db, (tx) => tx.make(AddTask).run());
    expect([await db.tasks.count(), await db.notes.count()]).toEqual([0, 0]);
    await db.transaction((tx) => tx.make(AddTask).run());
    expect([await db.tasks.count(), await db.notes.count()]).toEqual([1, 1]);
  });

  it('never lets a singleton capture a transaction or its user', async () => {
    const { db } = await open();
    db.$container.singleton(AddTask);
    const made = await db.$as({ id: 'ann' }).transaction((tx) => tx.make(AddTask));
    expect(made.db).toBe(db);
  });

  it('registers every provider before it boots any, and waits for each', async () => {
    const providers: Provider<Models>[] = [
      { boot: (db) => db.notes.create({ text: db.make(Greeting) }) },
      { register: async (container) => container.instance(Greeting, 'hello') },
    ];
    const { db } = await open({ providers });
    expect(await db.notes.query().pluck('text')).toEqual(['hello']);
  });

  it('closes the database if a provider throws', async () => {
    let leaked: Handle<Models> | undefined;
    const boot = (db: Handle<Models>) => {
      leaked = db;
      throw new Error('no');
    };
    await expect(open({ providers: [{ boot }] })).rejects.toThrow('no');
    await expect(leaked?.tasks.count()).rejects.toMatchObject({ code: 'closed' });
  });
});
