import { z } from 'zod';
import { LIMITS } from '../../data/limits.js';
import type { Cell, Row } from '../../data/schema-data.js';
import { listOf } from './list-of.js';
import type {
  ClientReport,
  PullRequest,
  PullResponse,
  PushRequest,
  Refusal,
  StreamMessage,
} from './wire.js';

const CELL_TYPES = ['string', 'number', 'null'];

function isCell(value: unknown): value is Cell {
  return typeof value === 'string' || value === null || Number.isFinite(value);
}

function isRow(value: unknown): value is Row {
  return Array.isArray(value) && value.every(isCell);
}

function isEdit(value: unknown): value is [string, Row, Row] {
  if (!Array.isArray(value) || value.length !== 3) return false;
  return typeof value[0] === 'string' && isRow(value[1]) && isRow(value[2]);
}

function isAmounts(value: unknown): boolean {
  const isRecord = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isRecord && Object.values(value).every((amount) => amount !== null && isCell(amount));
}

// Rows are checked in place. Parsing them as unions would copy each of a million cells.
const cell = z.custom<Cell>(isCell).meta({ type: CELL_TYPES });
const rowShape = { type: 'array', items: { type: CELL_TYPES } };
const row = z.custom<Row>(isRow, 'Expected an array of strings, numbers and nulls').meta(rowShape);
const edit = z.custom<[string, Row, Row]>(isEdit, 'Expected [id, before, after]').meta({
  type: 'array',
  prefixItems: [{ type: 'string' }, rowShape, rowShape],
  minItems: 3,
  maxItems: 3,
});

const amounts = z
  .custom<Record<string, string | number>>(isAmounts, 'Expected an object of strings and numbers')
  .meta({
    type: 'object',
    propertyNames: { type: 'string' },
    additionalProperties: { type: ['string', 'number'] },
  });

const counter = z.int().min(0);
const name = z.string().min(1).max(256);
const names = listOf(name, { max: 2000 });
const columns = names.refine((list) => new Set(list).size === list.length, 'A column is repeated');
const clientId = z.string().regex(/^[\x21-\x7e]{1,128}$/);

const insertOperation = z
  .object({
    type: z.literal('insert'),
    table: name,
    columns: columns.describe('Starts with "id".'),
    rows: listOf(row, { fits: isRow }),
    overwrite: columns.optional().describe('The columns to set where the row exists.'),
  })
  .refine(
    (insert) =>
      insert.columns[0] === 'id' &&
      insert.rows.every((cells) => cells.length === insert.columns.length),
    'The first column is "id", and each row has one cell for each column',
  );

const updateOperation = z
  .object({
    type: z.literal('update'),
    table: name,
    columns,
    rows: listOf(edit, { fits: isEdit }).describe('Each is [id, before, after].'),
    by: amounts
      .optional()
      .describe('Amounts to add to some of the columns, whose "after" is then ignored.'),
  })
  .refine(
    ({ columns: { length }, rows }) =>
      rows.every(([, before, after]) => before.length === length && after.length === length),
    '"before" and "after" have one cell for each column',
  );

const deleteOperation = z.object({
  type: z.literal('delete'),
  table: name,
  ids: listOf(z.string(), { fits: (id) => typeof id === 'string' }),
});

const mutation = z.object({
  seq: z.int().min(1),
  run: clientId.optional().describe('Names the opening of the database that made it.'),
  schemaVersion: counter,
  operations: listOf(
    z.discriminatedUnion('type', [insertOperation, updateOperation, deleteOperation]),
  ),
});

/** What every request starts with. It is read first, since another version's body may differ. */
export const envelope = z.object({
  protocol: z.int(),
  schemaVersion: counter,
  user: z.string().optional().describe('The id of the user whose database this is.'),
});

/** Checks the body of a push. The schemas in this file are the run-time form of wire.ts. */
export const pushRequest: z.ZodType<PushRequest> = envelope.extend({
  clientId,
  after: counter.describe('The lastSeq that the client last heard.'),
  ack: counter.describe('The client needs no outcome up to this seq again.'),
  received: counter.optional().describe('The client has stored the outcomes up to this seq.'),
  mutations: listOf(mutation, { max: LIMITS.mutationsPerPush }).refine(
    (list) => list.every(({ seq }, at) => seq > (list[at - 1]?.seq ?? 0)),
    'Each seq is greater than the one before',
  ),
});

export const pullRequest: z.ZodType<PullRequest> = envelope.extend({
  cursor: z.string().nullable().describe("The last reply's cursor, or null at first."),
  clients: listOf(z.object({ clientId, ack: counter }), { max: 1000 }),
  refetch: names.optional().describe('Tables to send again in full.'),
});

const rejection = z.object({
  code: z.enum([
    'validation',
    'forbidden',
    'unique_violation',
    'not_found',
    'restricted',
    'cancelled',
    'dependency',
    'limit',
    'server_error',
  ]),
  message: z.string(),
  retryable: z.boolean(),
  table: z.string().optional(),
  id: z.string().optional(),
  issues: z.record(z.string(), z.array(z.string())).optional(),
});

const conflict = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('overwrote'),
    table: name,
    id: z.string(),
    field: name,
    overwritten: cell,
    value: cell,
  }),
  z.object({ kind: z.literal('deleted'), table: name, id: z.string() }),
]);

export const clientReport: z.ZodType<ClientReport> = z.object({
  clientId,
  lastSeq: counter.describe('Every mutation up to this one has been applied or rejected.'),
  outcomes: z.array(
    z.object({
      seq: counter,
      rejection: rejection.optional(),
      conflicts: z.array(conflict).optional(),
    }),
  ),
  runs: z
    .array(z.object({ run: clientId, first: counter, last: counter }))
    .optional()
    .describe('The seqs that each run took, of those that the client has not heard of.'),
});

export const pullResponse: z.ZodType<PullResponse> = z.object({
  cursor: z.string(),
  more: z.boolean(),
  reset: z.enum(['expired', 'restored']).optional(),
  user: z.string().optional().describe('The id of the user whose rows these are.'),
  channels: z.array(z.string()).describe('All that the user may read now.'),
  rows: z.array(
    z.object({ table: name, channels: z.array(z.string()), columns: names, rows: z.array(row) }),
  ),
  removed: z.array(z.object({ table: name, ids: z.array(z.string()) })),
  clients: z.array(clientReport),
  remaining: counter.optional().describe('About how many rows are still to come.'),
});

export const streamMessage: z.ZodType<StreamMessage> = z.discriminatedUnion('type', [
  z.object({ type: z.literal('wake') }),
  z.object({ type: z.literal('event'), name: z.string(), payload: z.unknown() }),
]);

export const refusal: z.ZodType<Refusal> = z.object({
  error: z.object({
    code: z.enum([
      'bad_request',
      'unauthenticated',
      'wrong_user',
      'client_outdated',
      'server_outdated',
      'server_behind',
      'too_large',
      'rate_limited',
      'unavailable',
    ]),
    message: z.string(),
  }),
});
