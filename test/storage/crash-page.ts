import './page.js';
import type { HoldfastError } from 'holdfast';
import type { Db } from './page.js';

declare const db: Db;

/** What a writer says of its step: an increment when the number is even, else a transaction. */
export type Report = readonly [writer: string, step: number, outcome: string];

declare function report(report: Report): Promise<void>;

/** Reads the counter back, since the last check must allow for one increment under way. */
async function increment(writer: string, expected: number): Promise<void> {
  await db.counters.query().where('id', writer).increment('value');
  const { value } = await db.counters.findOrFail(writer);
  if (value !== expected) throw new Error(`counted ${value}, not ${expected}`);
}

async function takeStep(writer: string, step: number): Promise<unknown> {
  if (step % 2 === 0) return increment(writer, step / 2 + 1);
  return db.transaction(async (tx) => {
    const title = `${writer}:${step}`;
    await tx.notes.create({ title });
    await tx.counters.query().where('id', 'transactions').increment('value');
    await tx.notes.create({ title, body: title.repeat((step % 8) * 100) });
  });
}

/** Starts a writer, which goes on until its tab dies. */
async function write(writer: string): Promise<void> {
  await db.counters.create({ id: writer });
  const run = async () => {
    for (let step = 0; ; step++) {
      const outcome = await takeStep(writer, step).then(
        () => 'ok',
        (error: HoldfastError) =>
          error.code === 'transaction_interrupted' ? 'interrupted' : String(error),
      );
      await report([writer, step, outcome]);
    }
  };
  void run();
}

Object.assign(window, { write });
