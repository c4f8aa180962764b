import { definitionOf } from '../database/definition-of.js';
import { type Scoped, scopeOf } from '../database/handle-scope.js';
import { deriveScope } from '../database/scope.js';
import type { Model } from '../model/model.js';
import type { Fields, ModelClass } from '../model/model-types.js';
import { repository } from '../repository/repository.js';
import { assertThat } from './assertion.js';

type Values<T extends Model> = Partial<Fields<NoInfer<T>>>;

/** Counts what is stored, so neither a global scope nor a soft delete hides a row. */
async function lookUp(db: Scoped, Class: ModelClass, values: object) {
  const scope = deriveScope(scopeOf(db), { quiet: true });
  const { table } = definitionOf(scope.runtime.schema, Class);
  const everything = new (repository(Class))(scope.runtime.handleOf(scope))
    .query()
    .withoutGlobalScopes()
    .withTrashed();
  const matching = Object.entries(values).reduce(
    (query, [field, value]) => query.where(field as never, value as never),
    everything,
  );
  const [found, total] = await Promise.all([matching.count(), everything.count()]);
  const shown = JSON.stringify(values, (_, part) => (typeof part === 'bigint' ? `${part}` : part));
  return { found, summary: `"${table}" to match ${shown}, but ${found} of ${total} did.` };
}

/**
 * Fails unless a stored row, trashed or not, has these values.
 *
 * @example
 * await assertDatabaseHas(db, Task, { title: 'Ship', deleted_at: null });
 */
export async function assertDatabaseHas<T extends Model>(
  db: Scoped,
  model: ModelClass<T>,
  values: Values<T>,
): Promise<void> {
  const { found, summary } = await lookUp(db, model, values);
  assertThat(found > 0, () => `Expected a row of ${summary}`);
}

/**
 * Fails if a stored row, trashed or not, has these values.
 *
 * @example
 * await assertDatabaseMissing(db, Task, { title: 'Spam' });
 */
export async function assertDatabaseMissing<T extends Model>(
  db: Scoped,
  model: ModelClass<T>,
  values: Values<T>,
): Promise<void> {
  const { found, summary } = await lookUp(db, model, values);
  assertThat(found === 0, () => `Expected no row of ${summary}`);
}

/**
 * Fails unless just this many stored rows, trashed or not, have these values.
 *
 * @example
 * await assertDatabaseCount(db, Task, 3, { status: 'open' });
 */
export async function assertDatabaseCount<T extends Model>(
  db: Scoped,
  model: ModelClass<T>,
  count: number,
  values: Values<T> = {},
): Promise<void> {
  const { found, summary } = await lookUp(db, model, values);
  assertThat(found === count, () => `Expected ${count} row(s) of ${summary}`);
}
