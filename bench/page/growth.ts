import { openDatabase } from 'holdfast';
import { expose } from './expose.js';
import { type BenchDatabase, holdfastLibrary } from './holdfast-library.js';
import { liveWrites } from './live-writes.js';
import { longTasks } from './long-tasks.js';
import { checkAnswer, timed } from './measure.js';
import { fieldsOf, range, scattered, TABLE_ROWS, taskId, taskRow } from './rows.js';
import { schema } from './schema.js';

const BATCH = 10_000;
const CALLS = 100;
/** The same for every table, since the heap after a collection grows with the work since the last. */
const HEAP_STEP = 5000;

let db: BenchDatabase;
let filled = 0;
let created = 0;

const open = (sync: boolean) =>
  openDatabase({ name: 'bench', schema, ...(sync && { sync: { url: '/sync' } }) });

/** One mutation for each 10,000. */
async function addTasks(to: BenchDatabase, rows: number): Promise<void> {
  for (; filled < rows; filled += BATCH) {
    await to.tasks.createMany(range(filled, BATCH).map(taskRow));
  }
}

/** The mean milliseconds of one call, since the clock is too coarse for a single one. */
async function perCall(indexes: number[], call: (index: number) => Promise<void>): Promise<number> {
  const [time] = await timed(async () => {
    for (const index of indexes) await call(index);
  });
  return time / indexes.length;
}

/** Bytes on the page's heap that are still reachable. Chromium's flags provide both calls. */
function heapSize(): number {
  gc!();
  return (performance as unknown as { memory: { usedJSHeapSize: number } }).memory.usedJSHeapSize;
}

const commands = {
  /** Adds `rows` tasks, then opens the database afresh. */
  async fill(rows: number): Promise<void> {
    db = await open(false);
    await addTasks(db, rows);
    await db.close();
    db = await open(false);
  },

  /**
   * Fills the table, makes `count` more mutations, and goes on with sync on and its status watched.
   * They are made in memory and restored to disk, which spares a flush for each.
   */
  async queue(count: number): Promise<void> {
    const source = await openDatabase({ name: 'source', schema, storage: 'memory' });
    await addTasks(source, TABLE_ROWS);
    const tasks = source.tasks.query();
    for (let made = 0; made < count; made += CALLS) {
      await Promise.all(
        range(made, CALLS).map((n) =>
          tasks.where('id', taskId(n % filled)).update({ amount: -1 - n }),
        ),
      );
    }
    const target = await open(false);
    await target.storage.restore(await source.storage.backup());
    await Promise.all([source.close(), target.close()]);
    const syncing = await open(true);
    syncing.sync.watchStatus(() => {});
    checkAnswer('the outbox', (await syncing.sync.status()).pending, filled / BATCH + count);
    db = syncing;
  },

  find: (pass: number) =>
    perCall(scattered(pass, CALLS, filled), async (index) => {
      checkAnswer('a read by id', (await db.tasks.findById(taskId(index)))?.position, index);
    }),

  page: (pass: number) =>
    perCall(scattered(pass, CALLS, filled - 50), async (index) => {
      const query = db.tasks.query().where('position', '>=', index).orderBy('position');
      checkAnswer('a page', (await query.limit(50).get())[49]?.position, index + 49);
    }),

  write: () =>
    perCall(range(filled + CALLS * created++, CALLS), async (index) => {
      await db.tasks.create(taskRow(index));
    }),

  /** The largest heap, in bytes, during a walk over the whole table. */
  async walk(way: 'chunk' | 'lazy'): Promise<number> {
    let seen = 0;
    let peak = 0;
    const see = () => {
      if (++seen % HEAP_STEP === 0) peak = Math.max(peak, heapSize());
    };
    const query = db.tasks.query();
    if (way === 'chunk') await query.chunk(1000, (tasks) => tasks.forEach(see));
    else for await (const _ of query.lazy()) see();
    checkAnswer('the rows walked', seen, filled + CALLS * created);
    return peak;
  },

  /** The time of each write, and how many live queries ran again for all of them. */
  async live(queries: number, writes: number): Promise<{ times: number[]; reruns: number }> {
    let runs = 0;
    const library = holdfastLibrary(db, () => runs++);
    const times = await liveWrites(library, queries, writes);
    return { times, reruns: runs - queries };
  },

  async importRows(): Promise<number[]> {
    db = await open(false);
    const rows = range(0, TABLE_ROWS).map(taskRow);
    return untilAllShown(() => db.tasks.createMany(rows));
  },

  async firstSync(): Promise<number[]> {
    const syncing = await openDatabase({
      name: 'bench',
      schema,
      sync: { url: '/sync', auto: false },
    });
    db = syncing;
    return untilAllShown(() => syncing.sync.now());
  },
};

/** The long tasks from the start of `work` until a live count shows the whole table. */
async function untilAllShown(work: () => Promise<unknown>): Promise<number[]> {
  const shown = new Promise<void>((resolve) => {
    db.watch(
      (live) => live.tasks.count(),
      (count) => count === TABLE_ROWS && resolve(),
    );
  });
  const durations = await longTasks(() => Promise.all([work(), shown]));
  const last = await db.tasks.findByIdOrFail(taskId(TABLE_ROWS - 1));
  checkAnswer('the last row', fieldsOf(last), fieldsOf(taskRow(TABLE_ROWS - 1)));
  return durations;
}

export type GrowthCommands = typeof commands;

expose(commands);
