import type { Model } from '../../orm/model/model.js';
import type { Fields, ModelClass } from '../../orm/model/model-types.js';
import { isPlainObject } from '../../orm/schema/json-cast.js';
import { definitionOf } from '../../orm/scope/definition-of.js';
import { type Scoped, scopeOf } from '../../orm/scope/handle-scope.js';
import { deriveScope } from '../../orm/scope/scope.js';
import { repository } from '../../services/repository/repository-class.js';
import { assertThat } from './assertion.js';

type Values<T extends Model> = Partial<Fields<NoInfer<T>>>;

/** JSON text with the keys of each object in one order. */
function sorted(json: unknown): string {
  return JSON.stringify(JSON.parse(String(json)), (_, part) =>
    isPlainObject(part)
      ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)))
      : part,
  );
}

/** Counts what is stored, so neither a global scope nor a soft delete hides a row. */
async function lookUp(db: Scoped, Class: ModelClass, values: object) {
  const scope = deriveScope(scopeOf(db), { quiet: true });
  const definition = definitionOf(scope.runtime.schema, Class);
  const { table } = definition;
  const everything = new (repository(Class))(scope.runtime.handleOf(scope))
    .query()
    .withoutGlobalScopes()
    .withTrashed();
  // The database can compare neither a whole JSON document nor ciphertext.
  const opaque = ([name, value]: [string, unknown]) =>
    value != null && ['json', 'encrypted'].includes(definition.find(name)?.column.type ?? '');
  const entries = Object.entries(values);
  // The fields are known only at run time, where `where` checks each name and value.
  const matching = entries
    .filter((entry) => !opaque(entry))
    .reduce((query, [field, value]) => query.where(field as never, value as never), everything);
  const compared = entries.filter(opaque);
  const holdsAll = (model: Model) =>
    compared.every(([name, value]) => {
      const { cast } = definition.field(name);
      const stored = Reflect.get(model, name);
      return stored !== null && sorted(cast.encode(stored)) === sorted(cast.encode(value));
    });
  const found = compared.length
    ? (await matching.get()).filter(holdsAll).length
    : await matching.count();
  const total = await everything.count();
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
