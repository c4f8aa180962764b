import {
  cell,
  count,
  either,
  flag,
  listOf,
  oneOf,
  optional,
  shaped,
  text,
} from '../../../src/data/shape-checks.js';
import type {
  ClientReport,
  PullResponse,
  Refusal,
  StreamMessage,
} from '../../../src/sync/protocol/wire.js';

const conflict = either(
  shaped({ kind: oneOf('deleted'), table: text, id: text }),
  shaped({
    kind: oneOf('overwrote'),
    table: text,
    id: text,
    field: text,
    overwritten: cell,
    value: cell,
  }),
);

const report = shaped({
  clientId: text,
  lastSeq: count,
  outcomes: listOf(
    shaped({
      seq: count,
      rejection: optional(shaped({ code: text, message: text, retryable: flag })),
      conflicts: optional(listOf(conflict)),
    }),
  ),
  runs: optional(listOf(shaped({ run: text, first: count, last: count }))),
});

const group = shaped({
  table: text,
  channels: listOf(text),
  columns: listOf(text),
  rows: listOf(listOf(cell)),
});

const page = shaped({
  cursor: text,
  more: flag,
  user: optional(text),
  reset: optional(oneOf('expired', 'restored')),
  channels: listOf(text),
  rows: listOf(group),
  removed: listOf(shaped({ table: text, ids: listOf(text) })),
  clients: listOf(report),
  remaining: optional(count),
});

const refusal = shaped({ error: shaped({ code: text, message: text }) });

const streamMessage = either(
  shaped({ type: oneOf('wake') }),
  shaped({ type: oneOf('event'), name: text }),
);

/** Checks that a push's reply has the protocol's shape, and is about this client id. */
export function isReportFor(clientId: string, value: unknown): value is ClientReport {
  return report(value) && (value as ClientReport).clientId === clientId;
}

/**
 * Checks that a pull's reply has the protocol's shape. It must report on every client id that was
 * asked about, or nothing tells which mutations its rows include.
 */
export function isPageFor(clientIds: readonly string[], value: unknown): value is PullResponse {
  if (!page(value)) return false;
  const { rows: groups, clients } = value as PullResponse;
  return (
    clientIds.every((id) => clients.some(({ clientId }) => clientId === id)) &&
    groups.every(
      ({ columns, rows }) =>
        columns[0] === 'id' && rows.every((row) => row.length === columns.length && text(row[0])),
    )
  );
}

export function isRefusal(value: unknown): value is Refusal {
  return refusal(value);
}

export function isStreamMessage(value: unknown): value is StreamMessage {
  return streamMessage(value);
}
