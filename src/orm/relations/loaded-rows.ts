import type { Row } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import {
  type AnyQuery,
  type ModelQueryState,
  resolved,
  unlinked,
} from '../model-query/model-query-state.js';
import { readRows, rowsTree } from '../model-query/read-rows.js';
import { QUERY } from '../query/query-state.js';
import { boundScope, type LoadSource, stateOf } from '../state/model-state.js';
import { keyOf, type Link } from './link.js';

/** Equal for two relation queries that read the same rows, whatever their parents. */
export function signatureOf(query: AnyQuery): string {
  const { link } = query[QUERY];
  return JSON.stringify([rowsTree(resolved(unlinked(query))), link?.parentKey, link?.key]);
}

function sourcesOf(parent: Model, { parentKey }: Link, signature: string): [string, LoadSource][] {
  const key = keyOf(parent, parentKey);
  return Object.entries(stateOf(parent).sources ?? {}).filter(
    ([, source]) => source.signature === signature && source.key === key,
  );
}

/** What a to-one relation has loaded for this very query. Undefined if it has not been loaded. */
export function loadedModel(query: AnyQuery): Model | null | undefined {
  const { link, eager } = query[QUERY];
  const parent = link && !link.many ? stateOf(link.parent) : undefined;
  if (!link || !parent?.sources) return undefined;
  for (const [name, source] of sourcesOf(link.parent, link, signatureOf(query))) {
    const found = parent.loaded?.[name] as Model | null | undefined;
    if (found === undefined || source.loads !== JSON.stringify(eager)) continue;
    // What `withDefault()` has put in place of a missing row is no row.
    if (!found || !stateOf(found).row.length) return null;
    // Inside a transaction the loaded model would be outside of it, and perhaps stale.
    if (boundScope(stateOf(found)).session === boundScope(parent).session) return found;
  }
  return undefined;
}

/**
 * Answers a relation's query from the rows that `parents` have loaded, as `readRows` would from the
 * database. Undefined if one of them lacks the rows, or a commit may have changed them. The models
 * are new ones, since those in `loaded` may have unsaved edits or be frozen.
 *
 * @param state `query`, resolved for these parents.
 */
export function readLoaded(
  query: AnyQuery,
  state: ModelQueryState,
  parents: readonly Model[],
): Promise<[Model[], Row[]]> | undefined {
  const link = state.link as Link;
  const { runtime, unit, tracker } = boundScope(state);
  if (unit || !parents.every((parent) => stateOf(parent).sources)) return undefined;
  // An unanswered call may be a write, which a later read must see. A live query reruns after it.
  if (!tracker && runtime.connection.busy?.()) return undefined;
  const signature = signatureOf(query);
  const byKey = new Map<unknown, NonNullable<LoadSource['read']>>();
  for (const parent of parents) {
    const [, source] =
      sourcesOf(parent, link, signature).find(([, { read }]) => read?.mark.runtime === runtime) ??
      [];
    if (!source?.read) return undefined;
    byKey.set(source.key, source.read);
  }
  const reads = [...byKey.values()];
  const tree = rowsTree(state);
  for (const mark of new Set(reads.map(({ mark }) => mark)))
    if (mark.touched(tree)) return undefined;
  tracker?.select(tree);
  const rows = reads.flatMap((read) => read.rows.map((row) => [...row]));
  const earlier = reads.flatMap((read) => read.models);
  return readRows<Model>(state, link.key.from ? [link.key] : [], undefined, rows).then((result) => {
    // What was loaded below the earlier models answers for the new ones too.
    for (const [at, model] of result[0].entries())
      stateOf(model).sources = stateOf(earlier[at] as Model).sources;
    return result;
  });
}
