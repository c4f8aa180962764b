import {
  type Check,
  count,
  either,
  flag,
  listOf,
  nullable,
  number,
  oneOf,
  optional,
  shaped,
  text,
} from '../../src/data/shape-checks.js';
import type { Announcement, FromLeader, ToLeader } from './messages.js';

const error = shaped({ name: text, code: text, message: text });
const names = listOf(text);
const rowChange = shaped({ id: text, fields: names });
const tableChange = shaped({
  table: text,
  ids: nullable(names),
  fields: names,
  rows: nullable(listOf(rowChange)),
});
const notice = either(
  shaped({ type: oneOf('commit'), commit: shaped({ tables: listOf(tableChange) }) }),
  shaped({ type: (type) => text(type) && type !== 'commit' }),
);
const call: Check = (value) =>
  Array.isArray(value) && shaped({ 0: count, 1: count, 2: text })(value);

const SHAPES: Record<(Announcement | ToLeader | FromLeader)['type'], Record<string, Check>> = {
  // The schema is left to the leader, which answers a tab that it cannot serve.
  join: { protocol: count, line: text, presence: text, peer: text, patience: number },
  leader: { term: text },
  busy: {},
  'make-way': { peer: text },
  evict: { at: number, error },
  call: { at: number, call },
  ping: { at: number, visible: flag },
  welcome: { term: text, instance: text },
  answer: { request: count, outcome: shaped({ error: optional(error) }) },
  notice: { notice },
  pong: {},
  dropped: {},
  ended: { error },
};

const CHECKS = new Map<unknown, Check>(
  Object.entries(SHAPES).map(([type, members]) => [type, shaped(members)]),
);

/**
 * Checks the shape of a message between tabs. Any script of the site, of any release, may post on
 * their channels.
 */
export function isTabMessage(value: unknown): boolean {
  return CHECKS.get((value as { type?: unknown } | null)?.type)?.(value) ?? false;
}
