import { useMemo, useState } from 'react';
import { type FieldIssues, UniqueViolationError, ValidationError } from '../errors/errors.js';
import type { Mutation } from './hook-types.js';
import { toError } from './live-store.js';
import { useLatest } from './use-latest.js';

const NO_ISSUES: FieldIssues = {};
const IDLE = { data: undefined, error: undefined, errors: NO_ISSUES };

/** `from` is the database that gave `data`, which must not show under another user's. */
type Outcome<T> = Pick<Mutation<never, T>, keyof typeof IDLE> & { readonly from?: unknown };

export function useMutation<Args extends unknown[], T>(
  db: unknown,
  write: (...args: Args) => T | Promise<T>,
): Mutation<Args, T> {
  const latest = useLatest({ db, write });
  const [running, setRunning] = useState(0);
  const [{ from, ...outcome }, setOutcome] = useState<Outcome<T>>(IDLE);
  const actions = useMemo(() => {
    // Calls may overlap. The outcome on show is that of the last one made.
    let calls = 0;
    const reset = () => {
      calls++;
      setOutcome(IDLE);
    };
    const mutateOrFail = async (...args: Args): Promise<T> => {
      reset();
      const call = calls;
      setRunning((count) => count + 1);
      const { db: from, write } = latest.current;
      try {
        const data = await write(...args);
        if (call === calls) setOutcome({ ...IDLE, data, from });
        return data;
      } catch (error) {
        if (call === calls) setOutcome({ ...IDLE, error: toError(error), errors: byField(error) });
        throw error;
      } finally {
        setRunning((count) => count - 1);
      }
    };
    const mutate = (...args: Args) => mutateOrFail(...args).catch(() => undefined);
    return { mutate, mutateOrFail, reset };
  }, [latest]);
  return {
    ...actions,
    ...outcome,
    data: from === db ? outcome.data : undefined,
    pending: running > 0,
  };
}

function byField(error: unknown): FieldIssues {
  if (error instanceof ValidationError) return error.issues;
  if (!(error instanceof UniqueViolationError)) return NO_ISSUES;
  return Object.fromEntries(error.fields.map((field) => [field, ['Already taken']]));
}
