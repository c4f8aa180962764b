import { QueryError } from '../../data/errors.js';
import type { Cell, Row } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import {
  type AnyQuery,
  type EagerLoad,
  type ModelQueryState,
  resolved,
  unlinked,
} from '../model-query/model-query-state.js';
import { readRows } from '../model-query/read-rows.js';
import { applied } from '../query/query-builder.js';
import { derive, QUERY, seal } from '../query/query-state.js';
import { invalidQuery, oneOf } from '../query/terms.js';
import { isPlainObject } from '../schema/json-cast.js';
import type { Scope } from '../scope/scope.js';
import { boundScope, stateOf } from '../state/model-state.js';
import { defaultModel } from './default-model.js';
import { keyOf, type Link } from './link.js';
import { readLoaded, signatureOf } from './loaded-rows.js';
import { endsOf, RecursiveLoad } from './recursive-load.js';
import { branchesOf, branchesWith, splitPath } from './relation-lookup.js';

/** Reads the arguments of `with()`: paths, a path and a callback, or an object of callbacks and nested paths. */
export function loadsFrom(args: readonly unknown[]): EagerLoad[] {
  if (typeof args[1] === 'function')
    return [{ path: args[0], constrain: args[1] } as EagerLoad, ...loadsFrom(args.slice(2))];
  return args.flat().flatMap((arg) => {
    if (typeof arg === 'string') return { path: arg };
    if (!isPlainObject(arg)) invalidQuery('A relation is named by a path such as "tasks.labels".');
    return Object.entries(arg).flatMap(([path, given]) => {
      if (!Array.isArray(given)) return { path, constrain: given } as EagerLoad;
      const below = loadsFrom([given]).map((load) => ({ ...load, path: `${path}.${load.path}` }));
      return [{ path }, ...below];
    });
  });
}

export function constrained(branch: AnyQuery, constrain: EagerLoad['constrain']): AnyQuery {
  if (!constrain) return branch;
  const { link } = branch[QUERY];
  // The callback's `orWherePivot` must not escape the relation's own `wherePivot`.
  const own = link?.pivot && { link: { ...link, pivot: { ...link.pivot, guards: [] } } };
  return applied(constrain, derive(seal(branch), own ?? {})) as AnyQuery;
}

export function unknownMorphType(table: string, column: string, type: Cell): never {
  throw new QueryError(
    'unknown_morph_type',
    `"${table}.${column}" holds the type "${type}", which its morphTo() does not list.`,
  );
}

/** The loads of a query, its model's default ones included. */
export function loadsOf({ definition, eager, skipped, clock }: ModelQueryState): EagerLoad[] {
  const defaults = (definition.options.with ?? [])
    .filter((path) => !skipped.some((name) => `${path}.`.startsWith(`${name}.`)))
    .map((path) => ({ path, step: `${definition.table}.${path}` }));
  return [...defaults, ...eager.map((load) => (load.sharesZone ? { ...load, clock } : load))];
}

/** Where one level of an eager load stands. */
interface Level {
  readonly scope: Scope;
  /** The steps that were taken, and the ends of the relations that were followed, to get here. */
  readonly trail: ReadonlySet<string>;
  readonly recursion: RecursiveLoad;
  /** Rows that the parents have loaded already may answer in place of a query. */
  readonly reuse: boolean;
}

/** `query`, with a step for each of its loads from the one at `from` on, since `source` may recur. */
function withSteps(query: AnyQuery, source: string, from = 0): AnyQuery {
  const eager = query[QUERY].eager.map((load, at) =>
    at < from ? load : { ...load, step: `${source} ${load.path}` },
  );
  return derive(query, { eager });
}

async function loadBranch(
  level: Level,
  name: string,
  branch: AnyQuery,
  all: readonly Model[],
  loads?: string,
): Promise<void> {
  const { parentKey, key, many, morph } = branch[QUERY].link as Link;
  const parents = morph ? all.filter((parent) => keyOf(parent, morph.column) === morph.type) : all;
  const keys = parents.map((parent) => keyOf(parent, parentKey));
  const wanted = [...new Set(keys)].filter((cell) => cell !== null);
  const state = resolved(unlinked(branch, oneOf(key, wanted)));
  if (state.selection) invalidQuery(`"${name}" loads whole models, so it cannot have a select().`);
  // Each parent's rows are in id order either way, and this way the key's index has them sorted.
  const orderBy =
    state.orderBy.length || state.search ? state.orderBy : [{ by: key, descending: false }];
  const keyAt = key.from ? -1 : state.definition.field(key.name).index;
  const { runtime, origin, unit } = level.scope;
  // A transaction's rows may never commit, and a server may hear of other nodes' commits late.
  const mark = origin === 'local' && !unit ? runtime.markCommits() : undefined;
  const signature = mark || !many ? signatureOf(branch) : undefined;
  const [models, rows] = wanted.length
    ? await ((level.reuse && readLoaded(branch, state, parents)) ||
        readRows<Model>({ ...state, orderBy }, key.from ? [key] : [], key))
    : [[], []];

  const byKey = new Map<unknown, { models: Model[]; rows: Row[] }>();
  models.forEach((model, at) => {
    const row = rows[at] as Row;
    const group = byKey.get(row.at(keyAt));
    group?.models.push(model);
    group?.rows.push(row);
    if (!group) byKey.set(row.at(keyAt), { models: [model], rows: [row] });
  });
  await loadLevel(level, state.Class, models, loadsOf(state));
  const defaults: Model[] = [];
  parents.forEach((parent, at) => {
    const cell = keys[at] as Cell;
    const group = byKey.get(cell) ?? { models: [], rows: [] };
    const found = many ? [...group.models] : (group.models[0] ?? defaultModel(state, parent));
    if (!many && !group.models.length && found) defaults.push(found as Model);
    const own = stateOf(parent);
    own.loaded = { ...own.loaded, [name]: found };
    if (!signature) return;
    const source = { signature, key: cell, loads, read: mark && { mark, ...group } };
    own.sources = { ...own.sources, [name]: source };
  });
  await loadOnDefaults(state, defaults);
}

/**
 * Gives models from `withDefault()` the relations that the query names. Loads that can recur are
 * left out, since a default parent's default parent would never end.
 */
export async function loadOnDefaults(
  state: ModelQueryState,
  models: readonly Model[],
): Promise<void> {
  const named = state.eager.filter(({ step }) => !step);
  if (models.length) await eagerLoad(boundScope(state), state.Class, models, named);
}

async function loadRelation(
  level: Level,
  Class: ModelClass,
  all: readonly Model[],
  name: string,
  loads: readonly EagerLoad[],
): Promise<void> {
  const { scope, trail, recursion } = level;
  const { table } = Class.$definition;
  const branches = branchesOf(scope, Class, name);
  // A model that loads its children, which load their parent, has nothing more to learn.
  const turnsBack = branches.some((branch) => trail.has(`${endsOf(branch).reverse()}`));
  const taken = ({ step }: EagerLoad) => !!step && trail.has(step);
  const mine = turnsBack ? loads.filter((load) => !taken(load)) : loads;
  const repeated = mine.every(taken);
  const steps = mine.flatMap(({ step }) => step ?? []);
  const parents =
    mine.length && steps.length === mine.length
      ? recursion.unseen(`${table} ${steps}`, name, all, repeated)
      : all;
  if (!mine.length || (repeated && !parents.length)) return;

  const morph = branches[0]?.[QUERY].link?.morph;
  for (const parent of morph ? parents : []) {
    const type = keyOf(parent, morph?.column as string);
    if (type === null) {
      const fallback = defaultModel((branches[0] as AnyQuery)[QUERY], parent);
      stateOf(parent).loaded = { ...stateOf(parent).loaded, [name]: fallback };
    } else if (!branches.some((branch) => branch[QUERY].link?.morph?.type === type)) {
      unknownMorphType(table, morph?.column as string, type);
    }
  }
  await Promise.all(
    branches.map(async (branch) => {
      let query = withSteps(branch, `${table}.${name}()`);
      for (const { path, constrain, clock } of mine) {
        if (clock) query = derive(query, { clock });
        const rest = splitPath(path)[1];
        const { eager } = query[QUERY];
        if (!rest) query = withSteps(constrained(query, constrain), `${constrain}`, eager.length);
        else if (branchesWith(branches, rest).includes(branch)) {
          query = derive(query, { eager: [...eager, { path: rest, constrain, clock }] });
        }
      }
      const whole =
        !branch[QUERY].link?.many &&
        !mine.some(({ path, constrain }) => constrain && path === name);
      const below = { ...level, trail: new Set([...trail, ...steps, `${endsOf(branch)}`]) };
      await loadBranch(
        below,
        name,
        query,
        parents,
        whole ? JSON.stringify(branch[QUERY].eager) : undefined,
      );
    }),
  );
}

async function loadLevel(
  level: Level,
  Class: ModelClass,
  parents: readonly Model[],
  loads: readonly EagerLoad[],
): Promise<void> {
  const nameOf = ({ path }: EagerLoad) => splitPath(path)[0];
  const names = [...new Set(loads.map(nameOf))];
  await Promise.all(
    names.map((name) =>
      loadRelation(
        level,
        Class,
        parents,
        name,
        loads.filter((load) => nameOf(load) === name),
      ),
    ),
  );
  // Relations arrive in any order, and `toJSON()` should not show it.
  for (const parent of names.length > 1 ? parents : []) {
    const own = stateOf(parent);
    const order = names.filter((name) => own.loaded?.[name] !== undefined);
    own.loaded = { ...Object.fromEntries(order.map((name) => [name, null])), ...own.loaded };
  }
}

/** Fills `loaded` on `parents`, with one query for each relation, or each level of a recursive one. */
export async function eagerLoad(
  scope: Scope,
  Class: ModelClass,
  parents: readonly Model[],
  loads: readonly EagerLoad[],
  reuse = false,
): Promise<void> {
  const recursion = new RecursiveLoad();
  await loadLevel({ scope, recursion, reuse, trail: new Set() }, Class, parents, loads);
  recursion.share();
}
