import type { ModelMap } from '../../orm/model/model-types.js';
import type { User } from '../../orm/scope/scope.js';
import type { Handle } from '../../services/database/handle.js';

/**
 * The channels that a row is in. A function reads only the row's own fields, and returns a name,
 * several, or null for none. `via` names a `belongsTo` or `morphTo` relation, or a reference
 * without its `_id`: the row is then in its parent's channels, and moves when the parent does.
 */
export type ChannelRule<T> =
  ((row: T) => string | readonly string[] | null) | { readonly via: string };

/**
 * Who may read what. Policies say who may write.
 *
 * @example
 * const access: Access<Models> = {
 *   authenticate: (request) => verify(request.headers.get('authorization')),
 *   channelsFor: (user) => [`user:${user.id}`],
 *   channelOf: { notes: (note) => `user:${note.owner_id}`, comments: { via: 'note' } },
 * };
 */
export interface Access<M extends ModelMap = ModelMap, U extends User = User> {
  /** Null refuses the request with a 401. A throw counts as a fault, and the client tries later. */
  authenticate(request: Request): U | null | undefined | Promise<U | null | undefined>;
  /** What this user may read. It is asked on every pull and push, and `db` is for reading. */
  channelsFor(user: U, db: Handle<M>): readonly string[] | Promise<readonly string[]>;
  /** One entry for each synced model, by its key in the schema. */
  readonly channelOf: { readonly [K in keyof M]?: ChannelRule<InstanceType<M[K]>> };
  /** Models whose rows a user may write into channels that the user cannot read, as into a postbox. */
  readonly writeAnywhere?: readonly (keyof M & string)[];
}
