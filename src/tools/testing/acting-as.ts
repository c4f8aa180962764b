import type { ModelMap } from '../../orm/model/model-types.js';
import { scopeOf } from '../../orm/scope/handle-scope.js';
import type { User } from '../../orm/scope/scope.js';
import type { Handle } from '../../services/database/handle.js';

/**
 * Makes `user` the one whom observers, listeners and jobs see from now on. Also returns a handle
 * that stays this user's, whoever acts next.
 *
 * @example
 * actingAs(db, { id: 'ann' });
 */
export function actingAs<M extends ModelMap, U extends User>(
  db: Handle<M>,
  user: U | null,
): Handle<M> {
  Object.assign(scopeOf(db).runtime.root, { user });
  return db.$as(user);
}
