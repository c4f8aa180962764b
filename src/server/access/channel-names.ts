import { LimitError, SchemaError } from '../../data/errors.js';
import { byteLength, isStorable } from '../core/sizes.js';

/** The one channel of a server that is open to everyone. */
export const OPEN_CHANNELS: readonly string[] = ['all'];

/** With a table's name and the longest id, it still fits an entry of a PostgreSQL index. */
const MAX_LENGTH = 256;

const MAX_CHANNELS = 100_000;
/** A cursor lists all of a user's channels, and must fit the 8 MiB of a pull with room to spare. */
const CURSOR_BYTES = 8_000_000;
/** What a cursor holds for a channel beside its name. */
const MARK_BYTES = 40;

function tooMany(source: string, count: number, limit: string): LimitError {
  return new LimitError(
    'too_many_channels',
    `${source} gave ${count} channels, and the limit is ${limit}. Put more rows in each channel.`,
  );
}

function isName(name: unknown): boolean {
  return typeof name === 'string' && name !== '' && name.length <= MAX_LENGTH && isStorable(name);
}

/** Checks what app code gave as one channel or several. `source` names that code for the error. */
export function channelNames(given: unknown, source: string): readonly string[] {
  const names = Array.isArray(given) ? [...new Set(given)] : [given];
  if (names.length > MAX_CHANNELS) throw tooMany(source, names.length, `${MAX_CHANNELS}`);
  if (names.every(isName)) return names;
  throw new SchemaError(
    'invalid_channel',
    `${source} must give channel names: text of 1 to ${MAX_LENGTH} characters.`,
  );
}

/** Checks what `channelsFor` gave, and that a device could send back the cursor for it. */
export function userChannelNames(given: unknown): readonly string[] {
  const source = 'access.channelsFor';
  const names = channelNames(given, source);
  const bytes = names.reduce((sum, name) => sum + byteLength(name) + MARK_BYTES, 0);
  if (bytes <= CURSOR_BYTES) return names;
  throw tooMany(
    source,
    names.length,
    `${CURSOR_BYTES} bytes, at ${MARK_BYTES} for each beside its name`,
  );
}
