import type pg from 'pg';
import { ClosedError } from '../../../errors/errors.js';
import type { SchemaData } from '../../../schema/schema-data.js';
import { postgresError } from '../../../sql/postgres/errors.js';
import { Line } from './line.js';

/** Lends a pool's connections, and knows which are out. */
export class Lines {
  readonly #pool: pg.Pool;
  readonly #schema: SchemaData;
  readonly #loans = new Set<Promise<unknown>>();
  readonly #out = new Set<Line>();
  #closed = false;

  constructor(pool: pg.Pool, schema: SchemaData) {
    this.#pool = pool;
    this.#schema = schema;
  }

  /** Whether a call is waiting for a connection. */
  get wanted(): boolean {
    return this.#pool.waitingCount > 0;
  }

  borrow<T>(work: (line: Line) => Promise<T>): Promise<T> {
    if (this.#closed) return Promise.reject(new ClosedError());
    const loan = this.#lend(work);
    const forget = (): void => void this.#loans.delete(loan);
    this.#loans.add(loan);
    loan.then(forget, forget);
    return loan;
  }

  /** Refuses new calls and waits for the running ones. After `grace` ms their connections are cut. */
  async close(grace: number): Promise<void> {
    this.#closed = true;
    const timer = setTimeout(() => {
      for (const line of this.#out) {
        line.break(new ClosedError());
        line.release();
      }
    }, grace);
    await Promise.allSettled(this.#loans);
    clearTimeout(timer);
  }

  async #lend<T>(work: (line: Line) => Promise<T>): Promise<T> {
    let line: Line;
    try {
      line = new Line(await this.#pool.connect(), this.#schema);
    } catch (error) {
      throw postgresError(error, this.#schema);
    }
    this.#out.add(line);
    try {
      if (this.#closed) throw new ClosedError();
      return await work(line);
    } finally {
      this.#out.delete(line);
      line.release();
    }
  }
}
