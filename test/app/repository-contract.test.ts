import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { serve } from '@hono/node-server';
import { type Container, cached, repository, token } from 'holdfast';
import { countQueries, createTestDatabase, createTestServer } from 'holdfast/testing';
import { Hono } from 'hono';
import { describe, expect, it, onTestFinished } from 'vitest';
import { type Models, schema, Task } from './app-schema.js';

/** The contract. The app's actions know nothing else. */
interface Tasks {
  openTitles(): Promise<string[]>;
  add(title: string): Promise<string>;
  finish(id: string): Promise<void>;
}
const Tasks = token<Tasks>('tasks');
const ApiUrl = token<string>('api url');

class LocalTasks extends repository(Task) implements Tasks {
  openTitles() {
    return this.query().where('status', 'open').orderBy('title').pluck('title');
  }
  async add(title: string) {
    return (await this.create({ title })).id;
  }
  async finish(id: string) {
    await this.update(id, { status: 'done' });
  }
}

class HttpTasks implements Tasks {
  static inject = [ApiUrl];
  constructor(readonly url: string) {}
  openTitles() {
    return this.#call<string[]>('GET', '');
  }
  add(title: string) {
    return this.#call<string>('POST', '', JSON.stringify(title));
  }
  async finish(id: string) {
    await this.#call('POST', `/${encodeURIComponent(id)}/finish`);
  }
  async #call<T>(method: string, path: string, body?: string): Promise<T> {
    const response = await fetch(this.url + path, { method, body });
    if (!response.ok) throw new Error(`The API answered ${response.status}.`);
    return response.json();
  }
}

class PlanRelease {
  static inject = [Tasks];
  constructor(readonly tasks: Tasks) {}
  async run() {
    const first = await this.tasks.add('Build');
    await this.tasks.add('Ship');
    const before = await this.tasks.openTitles();
    await this.tasks.finish(first);
    return [before, await this.tasks.openTitles()];
  }
}

/** A REST API, on a database of its own. */
async function startApi(): Promise<string> {
  const server = await createTestServer({ schema });
  const tasks = server.db.make(LocalTasks);
  const api = new Hono()
    .get('/tasks', async (c) => c.json(await tasks.openTitles()))
    .post('/tasks', async (c) => c.json(await tasks.add(await c.req.json())))
    .post('/tasks/:id/finish', (c) => tasks.finish(c.req.param('id')).then(() => c.json(null)));
  const options = { hostname: '127.0.0.1', port: 0, overrideGlobalObjects: false };
  const listener = serve({ fetch: api.fetch, ...options });
  onTestFinished(async () => {
    listener.close();
    await server.close();
  });
  await once(listener, 'listening');
  return `http://127.0.0.1:${(listener.address() as AddressInfo).port}/tasks`;
}

const bindings = {
  local: (container: Container<Models>) => container.bind(Tasks, LocalTasks),
  cached: (container: Container<Models>) =>
    container.bind(Tasks, (db) => cached(db.make(LocalTasks))),
  async http(container: Container<Models>) {
    container.instance(ApiUrl, await startApi());
    container.bind(Tasks, HttpTasks);
  },
};

describe('one repository contract', () => {
  it.each([
    { name: 'local', storedHere: 2, queriesToReadAgain: 1 },
    { name: 'cached', storedHere: 2, queriesToReadAgain: 0 },
    { name: 'http', storedHere: 0, queriesToReadAgain: 0 },
  ] as const)('serves the same action when bound to the $name implementation', async (expected) => {
    const providers = [{ register: bindings[expected.name] }];
    const db = await createTestDatabase({ schema, providers });
    onTestFinished(() => db.close());

    expect(await db.make(PlanRelease).run()).toEqual([['Build', 'Ship'], ['Ship']]);

    expect(await db.tasks.count()).toBe(expected.storedHere);
    const counter = countQueries(db);
    expect(await db.make(Tasks).openTitles()).toEqual(['Ship']);
    expect(counter.count).toBe(expected.queriesToReadAgain);
  });
});
