import type { Database, DatabaseOptions, ModelMap, Schema } from 'holdfast';
import type { ExpectStatic } from 'vitest';

/** The parts of a test runner that the suite uses, so that it also runs in a page and in workerd. */
export interface Runner {
  describe(name: string, declare: () => void): unknown;
  it(name: string, run: () => Promise<void>): unknown;
  readonly expect: ExpectStatic;
}

type Options = Pick<DatabaseOptions, 'encryption' | 'clock' | 'onError'>;

/** Gives a new, empty database. */
export type Open = (options: Options & { schema: Schema }) => Promise<Database>;

export interface Kit extends Omit<Runner, 'it'> {
  /** Gives an `it` whose tests each get a database of the schema. */
  on<M extends ModelMap>(
    schema: Schema<M>,
    options?: Options,
  ): (name: string, run: (db: Database<M>) => Promise<void>) => void;
}

export function createKit({ describe, it, expect }: Runner, open: Open): Kit {
  return {
    describe,
    expect,
    on: (schema, options) => (name, run) =>
      void it(name, async () => {
        const db = await open({ schema, ...options });
        try {
          await run(db as never);
        } finally {
          await db.close();
        }
      }),
  };
}

/** The error that `work` throws or rejects with. Anything else fails the test. */
export async function failure(work: () => unknown): Promise<Error & Record<string, unknown>> {
  try {
    await work();
  } catch (error) {
    return error as Error & Record<string, unknown>;
  }
  throw new Error('Expected an error.');
}

export const ids = (models: readonly { id: string }[]) => models.map(({ id }) => id);
