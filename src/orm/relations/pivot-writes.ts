import { CancelledError, UniqueViolationError } from '../../data/errors.js';
import { createModels, saveOrThrow } from '../model/create.js';
import type { Model } from '../model/model.js';
import { destroyModels } from '../model-query/destroy.js';
import { type AnyQuery, resolved } from '../model-query/model-query-state.js';
import { sourceTree } from '../model-query/read-rows.js';
import { fireModelEvent } from '../observers/observers.js';
import { defined } from '../query/conditions.js';
import { allOf, derive, QUERY } from '../query/query-state.js';
import { orderingOf } from '../query/select-tree.js';
import { column, equals, invalidQuery, oneOf } from '../query/terms.js';
import { isPlainObject } from '../schema/json-cast.js';
import type { Scope } from '../scope/scope.js';
import { runInTransaction } from '../scope/transaction.js';
import { fill, type Values } from '../state/mass-assignment.js';
import { boundScope, classOf, hydrate, isModel, stateOf } from '../state/model-state.js';
import { keyOf, type Link, type PivotLink, storedKey } from './link.js';
import { checkRelated } from './relation.js';

/** Pivot values by the id of the related model. */
export type Wanted = ReadonlyMap<string, Values>;

/** Reads an id, a model, a list of them, or an object of pivot values by id. */
export function wantedFrom(relation: AnyQuery, given: unknown, shared: object = {}): Wanted {
  if (isPlainObject(defined(given, 'ids'))) {
    return new Map(
      Object.entries(given as object).map(([id, values]) => [id, { ...shared, ...values }]),
    );
  }
  const idOf = (item: unknown): string => {
    if (isModel(item) && checkRelated(relation, item)) return storedKey(item, 'id') as string;
    return typeof defined(item, 'id') === 'string'
      ? (item as string)
      : invalidQuery('A pivot takes ids, which are strings, or models.');
  };
  return new Map(
    (given instanceof Set ? [...given] : [given].flat()).map((item) => [
      idOf(item),
      shared as Values,
    ]),
  );
}

/** The ids of the related models whose pivot rows a call changed. */
export interface SyncResult {
  attached: string[];
  detached: string[];
  updated: string[];
}

/** What to do with the wanted rows that are missing and present, and with all the others. */
interface Plan {
  readonly missing?: 'attach';
  readonly present?: 'update' | 'detach';
  readonly others?: 'detach' | undefined;
}

/**
 * The ids of the pivot rows behind what the relation gives. Null if it has no filter of its own, so
 * that a plain `sync()` also reaches rows whose model is trashed, out of scope or not on this device.
 */
async function filteredIds(tx: Scope, relation: AnyQuery): Promise<Set<unknown> | null> {
  const { link, guards, groups, search, having, limit, offset, trashed } = relation[QUERY];
  const ofPivot = Object.keys(link?.fixed ?? {}).length + (link?.pivot?.conditions.length ?? 0);
  const bounded = limit !== undefined || !!offset;
  const filtered =
    guards.length > ofPivot || groups.length || search || having || trashed === 'only';
  if (!filtered && !bounded) return null;
  const state = resolved(derive(relation, { scope: tx }));
  const rows = await tx.session.select({
    ...sourceTree(state),
    ...(bounded && { orderBy: orderingOf(state) }),
    select: [column('id', 'join')],
  });
  return new Set(rows.map(([id]) => id));
}

/** Every write to a pivot: it compares what is wanted with what is there, in one transaction. */
export async function changePivot(
  relation: AnyQuery,
  wanted: Wanted,
  plan: Plan,
): Promise<SyncResult> {
  const link = relation[QUERY].link as Link;
  const { Class, parentKey, relatedKey, conditions } = link.pivot as PivotLink;
  const { table } = Class.$definition;
  // Only attaching needs a stored parent: a `deleted` observer detaches what its model leaves behind.
  const readKey = plan.missing && wanted.size ? storedKey : keyOf;
  const keys = { ...link.fixed, [parentKey]: readKey(link.parent, link.parentKey) };
  const own = stateOf(link.parent);

  async function announced(
    tx: Scope,
    verb: 'Attach' | 'Detach' | 'Updat',
    ids: string[],
    write: () => Promise<unknown>,
  ): Promise<string[]> {
    if (!ids.length) return ids;
    const parent = own.frozen ? hydrate(tx, classOf(link.parent), own.row) : link.parent;
    const pivot = { table, ids };
    if (!(await fireModelEvent(tx, `pivot${verb}ing`, parent, { pivot })))
      throw new CancelledError(own.definition.table);
    await write();
    await fireModelEvent(tx, `pivot${verb}ed`, parent, { pivot });
    return ids;
  }

  async function change(tx: Scope): Promise<SyncResult> {
    const where = allOf([
      ...Object.entries(keys).map(([name, cell]) => equals(name, cell)),
      ...conditions,
      ...(plan.others ? [] : [oneOf(relatedKey, [...wanted.keys()])]),
    ]);
    const rows = await tx.session.select({
      table,
      where,
      orderBy: [{ by: column(relatedKey), descending: false }],
    });
    const present = rows.map((row) => hydrate(tx, Class, row));
    const idOf = (row: Model) => keyOf(row, relatedKey) as string;
    const idsOf = (list: Model[]) => [...new Set(list.map(idOf))];
    const matching = rows.length ? await filteredIds(tx, relation) : null;
    const fate = (row: Model) => {
      const planned = wanted.has(idOf(row)) ? plan.present : plan.others;
      // To attach a pair that is there gives it the values, whatever the filter.
      const attaching = plan.missing && planned === 'update';
      return attaching || !matching || matching.has(row.id) ? planned : undefined;
    };

    const leaving = present.filter((row) => fate(row) === 'detach');
    const changing = present.filter(
      (row) => fate(row) === 'update' && fill(row, wanted.get(idOf(row))).isDirty(),
    );
    const known = new Set(present.map(idOf));
    const joining = plan.missing ? [...wanted.keys()].filter((id) => !known.has(id)) : [];

    const detached = await announced(tx, 'Detach', idsOf(leaving), async () => {
      if ((await destroyModels(tx, Class, leaving)) < leaving.length)
        throw new CancelledError(table);
    });
    const attached = await announced(tx, 'Attach', joining, async () => {
      const made = await createModels(
        tx,
        Class,
        joining.map((id) => ({ ...wanted.get(id), [relatedKey]: id })),
        undefined,
        keys,
      );
      // An identity that leaves out one of the two keys has given back the row of another pair.
      if (
        made.some(
          (row, at) => idOf(row) !== joining[at] || keyOf(row, parentKey) !== keys[parentKey],
        )
      )
        throw new UniqueViolationError(table, Class.$definition.data.identity);
      // A row that `wherePivot` hid has the same identity, so it takes the values instead.
      for (const row of conditions.length ? made : [])
        await saveOrThrow(fill(row, wanted.get(idOf(row))));
    });
    const updated = await announced(tx, 'Updat', idsOf(changing), async () => {
      for (const row of changing) await saveOrThrow(row);
    });
    return { attached, detached, updated };
  }

  return runInTransaction(boundScope(relation[QUERY]), change, {
    lock: `${table}:${keys[parentKey]}`,
  });
}
