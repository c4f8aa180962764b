import { v5, version } from 'uuid';

/** Above any `Date.now()` until the year 2527, and any counter. */
const ORDERED_KEYS = 2 ** 44;

/**
 * The id for a key that is not text. Whole numbers keep their order, and come before the rows that
 * the app makes after the import began, because the id is a UUID of version 7: the namespace's time,
 * 30 bits that differ for each device and store, and the key.
 *
 * @param namespace The import's own UUID. One of version 4 gives ids in no order, and must go on
 * doing so, since the rows that it has imported are referred to by them.
 */
export function idForKey(
  namespace: string,
  store: string,
  key: IDBValidKey,
  keyName: string,
): string {
  const isOrdered = Number.isInteger(key) && Number(key) >= 0 && Number(key) < ORDERED_KEYS;
  if (!isOrdered || version(namespace) !== 7) return v5(keyName, namespace);
  const salt = v5(store, namespace);
  const digits = Number(key).toString(16).padStart(11, '0');
  return `${namespace.slice(0, 15)}${salt.slice(15, 25)}${digits}`;
}
