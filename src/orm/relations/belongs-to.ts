import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import { QUERY } from '../query/query-state.js';
import { column } from '../query/terms.js';
import { classOf, stateOf, writableState } from '../state/model-state.js';
import { foreignKey, keyIn, relatedDefinition } from './conventions.js';
import { defaultModel } from './default-model.js';
import type { Link } from './link.js';
import { checkRelated, Relation, relationState } from './relation.js';
import { branchesOf } from './relation-lookup.js';

/** Sets a child's keys, and has each loaded relation over them show `owner`, or unloads it if that is unknown. */
export function pointAt(
  child: Model,
  keys: Readonly<Record<string, unknown>>,
  owner: Model | null | undefined,
): void {
  const state = writableState(child);
  Object.assign(child, keys);
  for (const name of Object.keys(state.loaded ?? {})) {
    const [branch] = branchesOf(state.scope, classOf(child), name);
    if (branch instanceof BelongsTo && (branch[QUERY].link as Link).parentKey in keys) {
      const { [name]: _, ...others } = state.loaded ?? {};
      state.loaded =
        owner === undefined
          ? others
          : { ...state.loaded, [name]: owner ?? defaultModel(branch[QUERY], child) };
      state.sources = undefined;
    }
  }
}

/** A relation whose key the parent holds. */
export class BelongsTo<R extends Model> extends Relation<R, false> {
  /** The values that tie a child to `owner`. */
  keysFor(owner: R): Record<string, unknown> {
    const { parentKey, key, morph } = this[QUERY].link as Link;
    return {
      [parentKey]: checkRelated(this, owner).model[key.name],
      ...(morph && { [morph.column]: morph.type }),
    };
  }

  /** Points the child at `owner`, which may be given by its key, and gives the child back unsaved. */
  associate(owner: R | string | number): Model {
    const { parent, parentKey } = this[QUERY].link as Link;
    if (typeof owner === 'string' || typeof owner === 'number')
      pointAt(parent, { [parentKey]: owner }, undefined);
    else pointAt(parent, this.keysFor(owner), owner);
    return parent;
  }

  /** Clears the child's key, and gives it back unsaved. */
  dissociate(): Model {
    const { parent, parentKey } = this[QUERY].link as Link;
    pointAt(parent, { [parentKey]: null }, null);
    return parent;
  }
}

export function belongsTo<R extends Model>(
  parent: Model,
  Related: ModelClass<R>,
  given?: string,
  ownerKey = 'id',
  morph?: Link['morph'],
): BelongsTo<R> {
  const owner = relatedDefinition(Related);
  const parentKey = foreignKey(stateOf(parent).definition, owner, given);
  return new BelongsTo(
    relationState(Related, {
      parent,
      parentKey,
      key: column(keyIn(owner, ownerKey)),
      many: false,
      morph,
    }),
  );
}
