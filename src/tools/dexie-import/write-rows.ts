import { ValidationError } from '../../data/errors.js';
import { createModels } from '../../orm/model/create.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import type { Scope } from '../../orm/scope/scope.js';
import { among } from '../../services/queue/job-rows.js';

type Values = Record<string, unknown>;

/**
 * Creates all of the rows, or none. It refuses rows that lack a required parent, because a server
 * would reject the whole batch for one of them.
 */
export async function writeRows(tx: Scope, Class: ModelClass, rows: Values[]): Promise<void> {
  const { table, data } = Class.$definition;
  for (const { name, references } of data.columns) {
    if (!references?.onDelete) continue;
    const needed = new Set<string>();
    const earlier = new Set<unknown>();
    for (const { id, [name]: parent } of rows) {
      if (references.table === table) earlier.add(id);
      if (typeof parent === 'string' && !earlier.has(parent)) needed.add(parent);
    }
    if (needed.size === 0) continue;
    const where = among('id', [...needed]);
    const [cells] = await tx.session.select({ table: references.table, where, reduce: 'count' });
    if (Number(cells?.[0]) === needed.size) continue;
    throw new ValidationError(table, {
      [name]: [`refers to a row of "${references.table}" that was not imported`],
    });
  }
  await createModels(tx, Class, rows, { unguarded: true });
}
