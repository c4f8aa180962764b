import { QueryError } from '../../data/errors.js';
import type { ColumnExpression, Condition, SelectTree } from '../../data/query-tree.js';
import type { Cell, Cells } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import type { ModelQueryState } from '../model-query/model-query-state.js';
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
  /** The same on the joined table, as they stand among the guards, while an OR may take them in. */
  readonly guards?: readonly Condition[];
  /** After `orWherePivot`, conditions on the pivot are among the query's ordinary ones. */
  readonly hasOr?: boolean;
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
  /** After `ofMany()`: that a row is the one chosen for its parent, for the query that is to run. */
  readonly chosen?: (state: ModelQueryState) => Condition;
  /** What `withDefault()` was given. */
  readonly fallback?: object | undefined;
}

/** The present value of a key, saved or not. */
export function keyOf(model: Model, name: string): Cell {
  const state = stateOf(model);
  const field = state.definition.field(name);
  return field.direct ? ((state.model[name] ?? null) as Cell) : currentCell(state, field);
}

/** The key that a write through a relation stores, which must name a row. */
export function storedKey(model: Model, name: string): NonNullable<Cell> {
  const { exists, definition } = stateOf(model);
  const cell = keyOf(model, name);
  if (exists && cell !== null) return cell;
  throw new QueryError(
    'unsaved_model',
    `This "${definition.table}" model has no stored ${name} to relate by. Save it first.`,
  );
}

/** The cells that make a row a child of the link's parent. What the parent has loaded is outdated by that. */
export function childKeys({ parent, parentKey, key, fixed }: Link): Cells {
  stateOf(parent).sources = undefined;
  return { ...fixed, [key.name]: storedKey(parent, parentKey) };
}
