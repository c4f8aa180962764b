import { deriveId } from '../../data/derive-id.js';
import type { Cell, Row } from '../../data/schema-data.js';
import { allOf } from '../query/query-state.js';
import { equals, invalidQuery, oneOf } from '../query/terms.js';
import type { ModelDefinition } from '../schema/definition.js';
import type { Scope } from '../scope/scope.js';
import type { Values } from '../state/mass-assignment.js';
import { parseRow } from '../state/parse-values.js';
import { inSlices, listOf } from './create.js';
import { atomically } from './lifecycle.js';
import type { ModelClass, WriteOptions } from './model-types.js';
import { checkRules } from './validate.js';

/** The conflict target that `given` names, in the order in which it was declared. */
function conflictKeys(
  { table, data }: ModelDefinition,
  given: readonly string[],
): readonly string[] {
  const fits = (key: readonly string[]) =>
    key.length > 0 && `${[...key].sort()}` === `${[...given].sort()}`;
  if (fits(['id']) || fits(data.identity)) return ['id'];
  return (
    data.unique.find(fits) ??
    invalidQuery(
      `An upsert goes by the id, the identity or a unique key, and "${table}" has none on (${given}).`,
    )
  );
}

/**
 * Gives rows the id that their key derives, so that two devices insert one row. Where a row has
 * kept that id and changed its key, the next one in a fixed series is taken.
 */
async function deriveIds(
  scope: Scope,
  definition: ModelDefinition,
  keys: readonly string[],
  rows: Cell[][],
): Promise<void> {
  const keyOf = (row: Row) => keys.map((name) => row[definition.field(name).index] ?? null);
  let open = rows.filter((row) => !keyOf(row).includes(null));
  for (let round = 0; open.length; round++) {
    for (const row of open) row[0] = deriveId(round ? [...keyOf(row), round] : keyOf(row));
    const where = oneOf(
      'id',
      open.map(([id]) => id as string),
    );
    const holders = await scope.session.select({ table: definition.table, where });
    const held = new Map(holders.map((row) => [row[0], deriveId(keyOf(row))]));
    open = open.filter((row) => held.has(row[0]) && held.get(row[0]) !== deriveId(keyOf(row)));
  }
}

/** Inserts each row, or updates the one with its key. Gives the number of rows written. */
export async function upsertRows(
  scope: Scope,
  Class: ModelClass,
  input: unknown,
  uniqueKeys: string | readonly string[],
  updateKeys?: readonly string[],
  options?: WriteOptions,
): Promise<number> {
  const definition = Class.$definition;
  const { table, columns, data } = definition;
  const keys = conflictKeys(definition, [uniqueKeys].flat());
  const fixed = ['id', ...keys, ...data.identity];
  for (const name of updateKeys ?? []) definition.field(name);
  // A field that a row leaves out keeps its stored value, and is never reset to its default.
  const updated = (values: Values) =>
    (updateKeys ?? columns.filter((name) => name !== data.createdAt)).filter(
      (name) => values[name] !== undefined && !fixed.includes(name),
    );
  let total = 0;

  async function send(tx: Scope, slice: Values[]): Promise<void> {
    const rows = slice.map((values) => parseRow(tx, definition, values, options));
    if (keys[0] !== 'id' && !data.identity.length) {
      await deriveIds(
        tx,
        definition,
        keys,
        rows.filter((_, at) => slice[at]?.id === undefined),
      );
    }
    const updates = slice.map(updated);
    for (let from = 0, to = 1; from < rows.length; to++) {
      const update = updates[from] as string[];
      if (to < rows.length && `${updates[to]}` === `${update}`) continue;
      const touch = data.updatedAt && !update.includes(data.updatedAt) ? [data.updatedAt] : [];
      const onConflict = { keys, update, touch };
      const { count } = await tx.session.write({
        kind: 'insert',
        table,
        columns,
        rows: rows.slice(from, to),
        onConflict,
      });
      total += count;
      from = to;
    }
    for (const row of definition.rules.length ? rows : []) {
      const key = keys.map((name) => [name, row[definition.field(name).index] ?? null] as const);
      const where = key.some(([, cell]) => cell === null)
        ? equals('id', row[0])
        : allOf(key.map(([name, cell]) => equals(name, cell)));
      await checkRules(tx, definition, await tx.session.select({ table, where }), columns);
    }
  }

  await atomically(scope, definition, (tx) => {
    // Later rows win, so each slice waits for the one before.
    let turn: Promise<void> = Promise.resolve();
    return inSlices(listOf(Class, input) as Values[], (slice) => {
      turn = turn.then(() => send(tx, slice));
      return turn;
    });
  });
  return total;
}
