import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import { ModelQuery } from '../model-query/model-query.js';
import { QUERY } from '../query/query-state.js';
import { column } from '../query/terms.js';
import { classOf, stateOf, writableState } from '../state/model-state.js';
import { foreignKey, keyIn, relatedDefinition } from './conventions.js';
import type { Link } from './link.js';
import { checkRelated, relationState } from './relation.js';
import { branchesOf } from './relation-lookup.js';
import type { RelationInfo } from './relation-types.js';

/** Sets a child's keys, and has each loaded relation over them show `owner`. */
export function pointAt(
  child: Model,
  keys: Readonly<Record<string, unknown>>,
  owner: Model | null,
): void {
  const state = writableState(child);
  Object.assign(child, keys);
  for (const name of Object.keys(state.loaded ?? {})) {
    const [branch] = branchesOf(state.scope, classOf(child), name);
    if (branch instanceof BelongsTo && (branch[QUERY].link as Link).parentKey in keys) {
      state.loaded = { ...state.loaded, [name]: owner };
      state.sources = undefined;
    }
  }
}

/** A relation whose key the parent holds. */
export class BelongsTo<R extends Model> extends ModelQuery<R> {
  declare readonly $relation: RelationInfo<R, false>;

  /** The values that tie a child to `owner`. */
  keysFor(owner: R): Record<string, unknown> {
    const { parentKey, key, morph } = this[QUERY].link as Link;
    return {
      [parentKey]: checkRelated(this, owner).model[key.name],
      ...(morph && { [morph.column]: morph.type }),
    };
  }

  /** Points the child at `owner`, and gives it back unsaved. */
  associate(owner: R): Model {
    const { parent } = this[QUERY].link as Link;
    pointAt(parent, this.keysFor(owner), owner);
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
