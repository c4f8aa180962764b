import { defineSchema, model } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { type DurableStorage, durableObjectStore } from 'holdfast/server/durable-object';
import { z } from 'zod';

class Job extends model('jobs', { takes: z.int().default(0), hangs: z.boolean().default(false) }) {}
const schema = defineSchema({ version: 1, models: { jobs: Job } });

let skipped = 0;
const realNow = Date.now;
Date.now = () => realNow() + skipped;

async function start(storage: DurableStorage) {
  const server = await createSyncServer({
    schema,
    store: durableObjectStore(storage),
    access: 'everyone',
    limits: { hookTimeout: Number.POSITIVE_INFINITY },
  });
  await server.db.jobs.upsert([{ id: 'held' }, { id: 'held late' }]);
  storage.sql.exec(`CREATE TABLE IF NOT EXISTS runs (
      job REFERENCES jobs, late REFERENCES jobs DEFERRABLE INITIALLY DEFERRED);
    INSERT INTO runs VALUES ('held', 'held late')`);
  server.db.observe(Job, {
    pushed: true,
    async created({ takes, hangs }) {
      skipped += takes;
      if (hangs) await new Promise((resolve) => setTimeout(resolve, 60_000));
    },
  });
  return server;
}

/** A server whose observer moves the clock on by a job's `takes`, and then may wait for a minute. */
export class Limited {
  readonly #server: ReturnType<typeof start>;

  constructor({ storage }: { storage: DurableStorage }) {
    this.#server = start(storage);
  }

  async fetch(request: Request): Promise<Response> {
    return (await this.#server).fetch(request);
  }
}

export { default } from './objects.js';
