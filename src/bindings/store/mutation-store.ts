import { type FieldIssues, UniqueViolationError, ValidationError } from '../../data/errors.js';
import { toError } from './live-store.js';
import type { Mutation } from './result-types.js';
import { Store } from './store.js';

const NO_ISSUES: FieldIssues = {};
const IDLE = { data: undefined, error: undefined, errors: NO_ISSUES };

type Outcome<T> = Pick<Mutation<never, T>, keyof typeof IDLE>;

/** `from` is the database that gave `data`, which must not show under another user's. */
type MutationState<T> = Outcome<T> & { readonly pending: boolean; readonly from?: unknown };

interface MutationStore<Args extends unknown[], T> {
  readonly state: Store<MutationState<T>>;
  readonly actions: Pick<Mutation<Args, T>, 'mutate' | 'mutateOrFail' | 'reset'>;
}

/**
 * Runs a write on demand, and keeps its pending state and its errors by field. Calls may overlap,
 * and the outcome on show is that of the last one made.
 *
 * @param current Gives the database and the write as they are at the time of a call.
 */
export function mutationStore<Args extends unknown[], T>(
  current: () => { readonly db: unknown; write(...args: Args): T | Promise<T> },
): MutationStore<Args, T> {
  const state = new Store<MutationState<T>>({ ...IDLE, pending: false });
  let [calls, running] = [0, 0];
  const show = (changes: Partial<MutationState<T>>) =>
    state.set({ ...state.get(), ...changes, pending: running > 0 });
  const reset = () => {
    calls++;
    show(IDLE);
  };
  const mutateOrFail = async (...args: Args): Promise<T> => {
    running++;
    reset();
    const call = calls;
    const { db: from, write } = current();
    let outcome: Partial<MutationState<T>> = {};
    try {
      const data = await write(...args);
      outcome = { data, from };
      return data;
    } catch (error) {
      outcome = { error: toError(error), errors: byField(error) };
      throw error;
    } finally {
      running--;
      show(call === calls ? outcome : {});
    }
  };
  const mutate = (...args: Args) => mutateOrFail(...args).catch(() => undefined);
  return { state, actions: { mutate, mutateOrFail, reset } };
}

/** What a component on the database `db` may see of a mutation's state. */
export function mutationStateFor<T>(
  db: unknown,
  { from, ...state }: MutationState<T>,
): Outcome<T> & { readonly pending: boolean } {
  return from === db ? state : { ...state, data: undefined };
}

function byField(error: unknown): FieldIssues {
  if (error instanceof ValidationError) return error.issues;
  if (!(error instanceof UniqueViolationError)) return NO_ISSUES;
  return Object.fromEntries(error.fields.map((field) => [field, ['Already taken']]));
}
