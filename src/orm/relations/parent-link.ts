import type { Touch } from '../../data/schema-data.js';
import type { ModelClass } from '../model/model-types.js';
import { QUERY } from '../query/query-state.js';
import { BelongsTo } from './belongs-to.js';
import { invalidRelation } from './conventions.js';
import type { Link } from './link.js';
import { findBranches } from './relation-lookup.js';

/** Where a row names its parent: one table, or a table for each stored type. */
export type ParentLink =
  | { readonly column: string; readonly table: string }
  | {
      readonly column: string;
      readonly typeColumn: string;
      readonly tables: Readonly<Record<string, string>>;
    };

/**
 * Describes a `belongsTo` or `morphTo` relation that goes by the parent's id. Where the model has
 * no such method, as a pivot seldom has, `'task'` names the reference `task_id`.
 */
export function parentLink(Class: ModelClass, name: string): ParentLink {
  const branches = findBranches(null, Class, name) ?? [];
  const [first] = branches;
  const reference = first ? undefined : Class.$definition.find(`${name}_id`)?.column.references;
  if (reference) return { column: `${name}_id`, table: reference.table };
  if (!(first instanceof BelongsTo) || first[QUERY].link?.key.name !== 'id') {
    invalidRelation(
      `"${Class.$definition.table}" has no belongsTo or morphTo "${name}" that goes by its parent's id, and no field.ref named "${name}_id".`,
    );
  }
  const { parentKey: column, morph } = first[QUERY].link as Link;
  if (!morph) return { column, table: first[QUERY].definition.table };
  const tables = branches.map(({ [QUERY]: state }) => [
    state.link?.morph?.type,
    state.definition.table,
  ]);
  return { column, typeColumn: morph.column, tables: Object.fromEntries(tables) };
}

/** The parents that a model's option `touches` names. */
export function touchesOf(Class: ModelClass): Touch[] {
  const { table, options } = Class.$definition;
  const { touches = [] } = options;
  if (!Array.isArray(touches))
    invalidRelation(`"${table}" must give "touches" as a list of relations: ['project'].`);
  return [...new Set(touches)].flatMap((name): Touch | Touch[] => {
    const link = parentLink(Class, name);
    if ('table' in link) return link;
    return Object.entries(link.tables).map(([type, parent]) => ({
      column: link.column,
      table: parent,
      morph: { column: link.typeColumn, type },
    }));
  });
}
