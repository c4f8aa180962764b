import type { Scope } from '../database/scope.js';
import { ValidationError } from '../errors/errors.js';
import { equals } from '../events/job-rows.js';
import { createModel } from '../model/create.js';
import type { ModelClass } from '../model/model-types.js';

/**
 * Creates rows within one transaction. It refuses a row that lacks a required parent, because a server
 * would reject the whole batch for it.
 */
export function rowWriter(
  tx: Scope,
  Class: ModelClass,
): (values: Record<string, unknown>) => Promise<void> {
  const { table, data } = Class.$definition;
  const found = new Set<string>();

  async function exists(parent: string, id: string): Promise<boolean> {
    const name = JSON.stringify([parent, id]);
    if (found.has(name)) return true;
    const [cells] = await tx.session.select({
      table: parent,
      where: equals('id', id),
      reduce: 'count',
    });
    if (cells?.[0]) found.add(name);
    return found.has(name);
  }

  return async (values) => {
    for (const { name, references } of data.columns) {
      const id = values[name];
      if (!references?.onDelete || typeof id !== 'string') continue;
      if (references.table === table && id === values.id) continue;
      if (await exists(references.table, id)) continue;
      throw new ValidationError(table, {
        [name]: [`refers to a row of "${references.table}" that was not imported`],
      });
    }
    await createModel(tx, Class, values, { unguarded: true });
  };
}
