import { QueryError } from '../../data/errors.js';
import type { Model } from '../../orm/model/model.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import type { Schema } from '../../orm/schema/define-schema.js';
import { scopeOf } from '../../orm/scope/handle-scope.js';
import type { User } from '../../orm/scope/scope.js';
import { classOf, hydrate, isModel, stateOf } from '../../orm/state/model-state.js';
import type { Handle } from '../../services/database/handle.js';
import type { Repository } from '../../services/repository/repository.js';

/** A ready-made live query: what to read, and the values that tell it from another of its kind. */
interface ModelRead<T> {
  readonly read: (db: Handle) => T | Promise<T>;
  readonly deps: readonly unknown[];
  readonly label: string;
}

/** The live query for one row by its id. Without an id it is to be skipped. */
export function rowQuery<T extends Model>(
  { models }: Pick<Schema, 'models'>,
  model: ModelClass<T>,
  id: string | null | undefined,
): ModelRead<T | null> & { readonly skip: boolean } {
  const key = Object.keys(models).find((key) => models[key] === model);
  if (key === undefined) {
    throw new QueryError('invalid_argument', 'useModel takes a model class of the schema.');
  }
  return {
    read: (db) => (Reflect.get(db, key) as Repository<T>).findById(id as string),
    deps: [key, id],
    label: `${key} ${id}`,
    skip: typeof id !== 'string',
  };
}

/**
 * The live query for whether a policy allows something. Each edit gives a row a new model, and
 * `family` stays the same through that, so the old answer can stay on show and nothing flickers.
 */
export function abilityQuery(
  user: User | null,
  ability: string,
  subject: Model | ModelClass | null | undefined,
): ModelRead<boolean> & { readonly family: readonly unknown[] } {
  const row = isModel(subject) ? [subject.constructor, subject.id] : [subject, undefined];
  return {
    read: (db) => !!subject && db.can(user, ability, tracked(db, subject)),
    deps: [user, subject],
    label: `can ${ability}`,
    family: [user?.id, ability, ...row],
  };
}

/** A copy on the live handle, so that what a policy reads through its relations is tracked. */
function tracked(db: Handle, subject: Model | ModelClass): Model | ModelClass {
  if (!isModel(subject)) return subject;
  const { exists, row } = stateOf(subject);
  if (!exists || subject.isDirty()) return subject;
  return hydrate(scopeOf(db), classOf(subject), row);
}
