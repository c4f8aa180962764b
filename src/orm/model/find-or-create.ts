import type { Cells } from '../../data/schema-data.js';
import { fetchFirst } from '../model-query/fetch.js';
import { type AnyQuery, guarded } from '../model-query/model-query-state.js';
import { defined } from '../query/conditions.js';
import { whereNamed } from '../query/query-builder.js';
import { conditionsOf, derive, QUERY } from '../query/query-state.js';
import { invalidQuery } from '../query/terms.js';
import { childKeys } from '../relations/link.js';
import { runInTransaction } from '../scope/transaction.js';
import { draft } from '../state/draft.js';
import { fill } from '../state/mass-assignment.js';
import { assignCells, boundScope } from '../state/model-state.js';
import { createModel, saveOrThrow } from './create.js';
import type { Model } from './model.js';
import type { ModelClass, WriteOptions } from './model-types.js';

/** The arguments of `firstOrCreate` and its kin. */
export interface Sought {
  /** What the row is found by. */
  readonly attributes: object;
  /** What a new row gets as well. */
  readonly values: object;
  readonly options?: WriteOptions | undefined;
  /** A row that is found gets the values too. */
  readonly update?: boolean;
}

/**
 * The first row of `query` that has the attributes, or else a new one. Overlapping calls take turns
 * on a lock of the table, so they make one row.
 */
export function firstOrCreate<T extends Model>(query: AnyQuery, sought: Sought): Promise<T> {
  return takingTurns(query, async (locked) => {
    const keys = keysOf(locked);
    const Class = locked[QUERY].Class as ModelClass<T>;
    return (
      (await findSought<T>(locked, sought)) ??
      createModel(boundScope(locked[QUERY]), Class, newValues(sought), sought.options, keys)
    );
  });
}

/** Like `firstOrCreate`, but the new model is not saved. */
export async function firstOrNew<T extends Model>(query: AnyQuery, sought: Sought): Promise<T> {
  const keys = keysOf(query);
  const found = await findSought<T>(query, sought);
  if (found) return found;
  const Class = query[QUERY].Class as ModelClass<T>;
  const model = draft(boundScope(query[QUERY]), Class, newValues(sought), sought.options);
  assignCells(model, keys);
  return model;
}

/** Gives `work` the query inside a transaction that holds its table's lock. */
export async function takingTurns<Q extends AnyQuery, Result>(
  query: Q,
  work: (locked: Q) => Promise<Result>,
): Promise<Result> {
  return runInTransaction(
    boundScope(query[QUERY]),
    (scope) => work(derive<AnyQuery>(query, { scope, lock: 'update' }) as Q),
    { lock: query[QUERY].definition.table },
  );
}

/** The first row of `query` that has the attributes, updated if that was asked for. */
export async function findSought<T extends Model>(
  query: AnyQuery,
  { attributes, values, options, update }: Sought,
): Promise<T | null> {
  const state = query[QUERY];
  if (state.selection) invalidQuery('select() gives plain rows, and this needs a model. Drop it.');
  if (!state.link && !conditionsOf(state).length) requireAttributes(attributes);
  const stored = storedForm(
    draft(boundScope(state), state.Class, attributes, options),
    query,
    attributes,
  );
  // A loaded relation is a snapshot, and a decision to create must not rest on one.
  const found = await fetchFirst<T>(
    guarded(query, (blank) => whereNamed(blank, stored)),
    false,
  );
  return found && update ? saveOrThrow(fill(found, values, options)) : found;
}

/** Refuses attributes that came out empty, which would match any row. */
export function requireAttributes(attributes: object): void {
  if (!Object.keys(Object(defined(attributes, 'attributes'))).length)
    invalidQuery('The filter is empty. Give the attributes to find the row by.');
}

function keysOf({ [QUERY]: { link } }: AnyQuery): Cells {
  if (!link) return {};
  return link.fixed && !link.join
    ? childKeys(link)
    : invalidQuery(
        link.join
          ? 'A relation through another model cannot create. Use the relation of the model in between.'
          : 'A belongsTo cannot create its owner. Find or create it on its repository, then associate() it.',
      );
}

function newValues({ attributes, values }: Sought): object {
  const given = Object.entries(Object(values)).filter(([, value]) => value !== undefined);
  return { ...attributes, ...Object.fromEntries(given) };
}

/** Attributes as a create would store them, after mutators and zod's own changes such as trimming. */
function storedForm(model: Model, query: AnyQuery, attributes: object): object {
  return Object.fromEntries(
    Object.entries(attributes).map(([name, given]) => {
      const field = query[QUERY].definition.field(name);
      const value = defined(given, name) === null ? null : Reflect.get(model, name);
      const cell = field.parse(value, new Map());
      return [name, cell === null ? value : field.cast.decode(cell)];
    }),
  );
}
