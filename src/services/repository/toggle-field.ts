import { SchemaError } from '../../data/errors.js';
import { saveOrThrow } from '../../orm/model/create.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelQuery } from '../../orm/model-query/model-query.js';
import { derive, QUERY } from '../../orm/query/query-state.js';
import { scopeOf } from '../../orm/scope/handle-scope.js';
import { runInTransaction } from '../../orm/scope/transaction.js';
import type { Repository } from './repository.js';

/** A field, and the two values that it is switched between. */
export type Toggle = readonly [name: string, on?: unknown, off?: unknown];

/** Sets a field of one row to `status`, or without it to the other of the field's two values. */
export async function toggleField<T extends Model>(
  repository: Repository<T>,
  [name, ...given]: Toggle,
  id: string,
  status: unknown,
): Promise<T> {
  const query: ModelQuery<T> = repository.query();
  const { definition } = query[QUERY];
  const field = definition.find(name);
  const choices =
    field?.column.type === 'boolean' ? [true, false] : [...(field?.schema._zod.values ?? [])];
  const [on, off, ...more] = given.length ? given : choices.filter((choice) => choice != null);
  if (!field || (status === undefined && (off === undefined || more.length))) {
    throw new SchemaError(
      'invalid_option',
      `"${definition.table}" has no field "${name}" with two values to switch between. Pass the status to set, or give filterableRepository() the option "toggle".`,
    );
  }
  return runInTransaction(scopeOf(repository), async (tx) => {
    const model = await derive(query, { scope: tx, lock: 'update' }).findOrFail(id);
    const other = Reflect.get(model, name) === on ? off : on;
    return saveOrThrow(Object.assign(model, { [name]: status === undefined ? other : status }));
  });
}
