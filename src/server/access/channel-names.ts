import { SchemaError } from '../../errors/errors.js';
import { isStorable } from '../sizes.js';

/** The one channel of a server that is open to everyone. */
export const OPEN_CHANNELS: readonly string[] = ['all'];

/** With a table's name and the longest id, it still fits an entry of a PostgreSQL index. */
const MAX_LENGTH = 256;

function isName(name: unknown): boolean {
  return typeof name === 'string' && name !== '' && name.length <= MAX_LENGTH && isStorable(name);
}

/** Checks what app code gave as one channel or several. `source` names that code for the error. */
export function channelNames(given: unknown, source: string): readonly string[] {
  const names = Array.isArray(given) ? [...new Set(given)] : [given];
  if (names.every(isName)) return names;
  throw new SchemaError(
    'invalid_channel',
    `${source} must give channel names: text of 1 to ${MAX_LENGTH} characters.`,
  );
}
