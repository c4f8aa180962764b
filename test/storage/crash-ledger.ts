import { deepStrictEqual, ok } from 'node:assert/strict';
import type { Report } from './crash-page.js';

/** A database's contents: the rows of each transaction, and the value of each counter. */
export interface Contents {
  readonly rows: Readonly<Record<string, number>>;
  readonly counters: Readonly<Record<string, number>>;
}

const ROWS_PER_TRANSACTION = 2;

/** What the writers were told, kept outside the browser. */
export class CrashLedger {
  readonly #outcomes = new Map<string, string[]>();
  readonly #waiting = new Set<() => void>();

  get acknowledged(): number {
    return [...this.#outcomes.values()].flat().filter((outcome) => outcome === 'ok').length;
  }

  enrol(writer: string): void {
    this.#outcomes.set(writer, []);
  }

  note([writer, step, outcome]: Report): void {
    this.#outcomes.get(writer)![step] = outcome;
    for (const check of this.#waiting) check();
  }

  /** Resolves once the writer has taken this many more steps. */
  progress(writer: string, steps: number): Promise<void> {
    const outcomes = this.#outcomes.get(writer)!;
    const goal = outcomes.length + steps;
    return new Promise((resolve, reject) => {
      const hung = setTimeout(() => reject(new Error(`${writer} hangs after ${outcomes}`)), 90_000);
      const check = () => {
        if (outcomes.length < goal) return;
        clearTimeout(hung);
        this.#waiting.delete(check);
        resolve();
      };
      this.#waiting.add(check);
    });
  }

  /** Only the one step that a writer had under way when it died may have gone either way. */
  verify({ rows, counters }: Contents): void {
    const expected: Record<string, number> = {};
    for (const [writer, outcomes] of this.#outcomes) {
      outcomes.forEach((outcome, step) => {
        const isTransaction = step % 2 === 1;
        ok(
          outcome === 'ok' || (isTransaction && outcome === 'interrupted'),
          `${writer}: ${outcome}`,
        );
        if (isTransaction && outcome === 'ok') expected[`${writer}:${step}`] = ROWS_PER_TRANSACTION;
      });
      const underWay = `${writer}:${outcomes.length}`;
      if (underWay in rows) expected[underWay] = ROWS_PER_TRANSACTION;
      const [least, most] = [Math.ceil(outcomes.length / 2), Math.floor(outcomes.length / 2) + 1];
      const value = counters[writer] ?? Number.NaN;
      ok(value >= least && value <= most, `${writer} counted ${value}, not ${least} to ${most}`);
    }
    deepStrictEqual(rows, expected);
    deepStrictEqual(counters.transactions, Object.keys(expected).length);
  }
}
