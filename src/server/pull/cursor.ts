import { z } from 'zod';
import { listOf } from '../../sync/protocol/list-of.js';
import { Refused } from '../core/refused.js';
import { isStorable } from '../core/sizes.js';

const FORMAT = 1;

/** Where a client stands in one channel. */
export interface ChannelPosition {
  /** It has been sent everything up to here. */
  position: number;
  /** The commit that the last page was read from. */
  head: number;
  token: string;
  /** The head when the channel began to be filled in. Earlier tombstones mean nothing to it. */
  floor: number;
  /** Where it stood when it asked for some tables again. */
  held: number;
}

export interface Cursor {
  readonly marks: ReadonlyMap<string, ChannelPosition>;
  /** The tables that are being sent again. */
  readonly refetch: readonly string[];
}

const text = z.string().refine(isStorable);
const position = z.int().min(0);
// A channel that is up to date, as most are, needs only its head and token.
const stored = z.tuple([
  z.literal(FORMAT),
  listOf(text),
  listOf(
    z
      .tuple([text, position, text, position.optional(), position.optional(), position.optional()])
      // Without a token, a made-up head would tell how busy another user's channel is.
      .refine(([, head, token]) => head === 0 || token !== ''),
  ),
]);

/** Writes a client's position in each channel as the text that it sends with its next pull. */
export function encodeCursor({ marks, refetch }: Cursor): string {
  const list = Array.from(marks, ([name, { position, head, token, floor, held }]) =>
    position === head ? [name, head, token] : [name, head, token, position, floor, held],
  );
  return JSON.stringify([FORMAT, refetch, list]);
}

/**
 * Reads the cursor that a client sent. A cursor grants nothing: a pull reads only those of its
 * channels that the user has now.
 */
export function decodeCursor(cursor: string | null): Cursor {
  if (cursor === null) return { marks: new Map(), refetch: [] };
  let parsed: unknown;
  try {
    parsed = JSON.parse(cursor);
  } catch {
    parsed = undefined;
  }
  if (Array.isArray(parsed) && Number.isInteger(parsed[0]) && parsed[0] > FORMAT) {
    throw new Refused('server_outdated', 'A newer server made this cursor. Try again later.');
  }
  const { data } = stored.safeParse(parsed);
  if (!data)
    throw new Refused('bad_request', 'Send the cursor of the last pull as it is, or null.');
  const [, refetch, list] = data;
  const marks = new Map<string, ChannelPosition>();
  for (const [name, head, token, position = head, floor = 0, held = 0] of list) {
    marks.set(name, { position, head, token, floor, held });
  }
  return { marks, refetch };
}
