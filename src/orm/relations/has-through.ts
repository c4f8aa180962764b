import type { Condition } from '../../data/query-tree.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import { column } from '../query/terms.js';
import { stateOf } from '../state/model-state.js';
import { foreignKey, keyIn, relatedDefinition } from './conventions.js';
import { Relation, relationState } from './relation.js';

/** A relation to the children of the parent's children. */
export type HasThrough<R extends Model, Many extends boolean> = Relation<R, Many>;

/** The keys of a relation through another model, each of which has a default. */
export type ThroughKeys = [
  firstKey?: string,
  secondKey?: string,
  localKey?: string,
  secondLocalKey?: string,
];

export function hasThrough<R extends Model, Many extends boolean>(
  parent: Model,
  Related: ModelClass<R>,
  Through: ModelClass,
  many: Many,
  firstKey?: string,
  secondKey?: string,
  localKey = 'id',
  secondLocalKey = 'id',
): HasThrough<R, Many> {
  const { definition } = stateOf(parent);
  const middle = relatedDefinition(Through);
  const { deletedAt } = middle.data;
  const to = foreignKey(relatedDefinition(Related), middle, secondKey);
  const guards: Condition[] = deletedAt ? [{ kind: 'null', left: column(deletedAt, 'join') }] : [];
  const link = {
    parent,
    parentKey: keyIn(definition, localKey),
    key: column(foreignKey(middle, definition, firstKey), 'join'),
    many,
    join: { table: middle.table, column: keyIn(middle, secondLocalKey), to },
  };
  return new Relation(relationState(Related, link, guards));
}
