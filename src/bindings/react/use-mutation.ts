import { useState } from 'react';
import { mutationStateFor, mutationStore } from '../store/mutation-store.js';
import type { Mutation } from '../store/result-types.js';
import { useLatest } from './use-latest.js';
import { useStore } from './use-store.js';

/** Binds a write to a component. Each call runs the `write` of the latest render. */
export function useMutation<Args extends unknown[], T>(
  db: unknown,
  write: (...args: Args) => T | Promise<T>,
): Mutation<Args, T> {
  const latest = useLatest({ db, write });
  const [{ state, actions }] = useState(() => mutationStore<Args, T>(() => latest.current));
  return { ...actions, ...mutationStateFor(db, useStore(state)) };
}
