import { QueryError } from '../../data/errors.js';
import type { ModelClass } from '../model/model-types.js';
import type { AnyQuery } from '../model-query/model-query-state.js';
import { QUERY } from '../query/query-state.js';
import type { Scope } from '../scope/scope.js';
import { hydrate, stateOf } from '../state/model-state.js';

/** The key of a `morphTo`'s method that gives a relation for each of its targets. */
export const BRANCHES: unique symbol = Symbol('holdfast.branches');

/** Whether the app's own classes declare the method, so that no name can reach `delete()`. */
function declares(Class: object, name: string): boolean {
  if (Object.hasOwn(Class, '$definition')) return false;
  const found = Object.getOwnPropertyDescriptor((Class as { prototype: object }).prototype, name);
  return found
    ? name !== 'constructor' && typeof found.value === 'function'
    : declares(Object.getPrototypeOf(Class), name);
}

/** A relation by name, tied to no row: one query, or for a `morphTo` one for each target. */
export function findBranches(
  scope: Scope | null,
  Class: ModelClass,
  name: string,
): AnyQuery[] | undefined {
  if (!declares(Class, name)) return undefined;
  const probe = hydrate(scope, Class, [], false);
  stateOf(probe).frozen = true;
  const relation = Reflect.get(probe, name).call(probe);
  // A method that is no relation has failed on the empty row, and the caller reports the name.
  if (relation instanceof Promise) relation.catch(() => {});
  return relation?.[BRANCHES]?.() ?? (relation?.[QUERY]?.link && [relation]);
}

function unknownRelation(table: string, name: string): never {
  throw new QueryError(
    'unknown_relation',
    `"${table}" has no relation "${name}". Declare it as a method that returns one.`,
  );
}

export function branchesOf(scope: Scope | null, Class: ModelClass, name: string): AnyQuery[] {
  return findBranches(scope, Class, name) ?? unknownRelation(Class.$definition.table, name);
}

/** Splits `'tasks.labels'` into `'tasks'` and `'labels'`. */
export function splitPath(path: string): [name: string, rest: string] {
  const [name = '', ...rest] = String(path).split('.');
  return [name, rest.join('.')];
}

/** The branches that have the relation with which `path` starts. It is an error if none has. */
export function branchesWith(branches: readonly AnyQuery[], path: string): readonly AnyQuery[] {
  if (branches.length < 2) return branches;
  const [name] = splitPath(path);
  const found = branches.filter((branch) =>
    findBranches(branch[QUERY].scope, branch[QUERY].Class, name),
  );
  return found.length
    ? found
    : unknownRelation(branches.map((branch) => branch[QUERY].definition.table).join('", "'), name);
}
