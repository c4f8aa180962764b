import { QUERY } from '../../orm/query/query-state.js';
import { SCOPE, type Scoped } from '../../orm/scope/handle-scope.js';
import { Repository } from './repository.js';

/**
 * A repository of the same class and with the same properties that works through `handle`. A
 * subclass's constructor may take anything, so only the base one runs, and the rest is copied.
 */
export function twinOf<R extends Scoped>(original: R, handle: Scoped = original): R {
  const { Class } = Repository.prototype.query.call(original)[QUERY];
  const twin = Reflect.construct(Repository, [handle, Class], original.constructor);
  return Object.assign(twin, original, { [SCOPE]: handle[SCOPE] });
}
