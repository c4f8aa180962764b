import { useInsertionEffect, useRef } from 'react';

/** The value of the latest committed render, for callbacks that must keep their identity. */
export function useLatest<T>(value: T): { readonly current: T } {
  const latest = useRef(value);
  // This effect runs before all others, and React 18 does not warn about it on the server.
  useInsertionEffect(() => {
    latest.current = value;
  });
  return latest;
}
