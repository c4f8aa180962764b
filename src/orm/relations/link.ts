import type { ColumnExpression, Condition, SelectTree } from '../../data/query-tree.js';
import type { Cell, Cells } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import { currentCell } from '../state/dirty.js';
import { stateOf } from '../state/model-state.js';

/** The table between the two sides of a many-to-many relation. */
export interface PivotLink {
  readonly Class: ModelClass;
  /** Its columns that name the parent and the related model. */
  readonly parentKey: string;
  readonly relatedKey: string;
  /** What `wherePivot` has asked of its rows. */
  readonly conditions: readonly Condition[];
  readonly visible?: readonly string[];
}

/** What makes a query a relation. Every kind is described this one way. */
export interface Link {
  readonly parent: Model;
  /** The parent's column whose value `key` must equal. */
  readonly parentKey: string;
  /** A column of the related table, or of the joined one. */
  readonly key: ColumnExpression;
  readonly many: boolean;
  readonly join?: SelectTree['join'];
  readonly pivot?: PivotLink;
  /** Cells that new children or pivot rows get besides the key, such as a morph type. */
  readonly fixed?: Cells;
  /** For one target of a `morphTo`: the parent's column that must hold this type. */
  readonly morph?: { readonly column: string; readonly type: string };
}

/** The present value of a key, saved or not. */
export function keyOf(model: Model, name: string): Cell {
  const state = stateOf(model);
  const field = state.definition.field(name);
  return field.direct ? ((state.model[name] ?? null) as Cell) : currentCell(state, field);
}
