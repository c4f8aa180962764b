import { activeScope, type Scope } from './scope.js';

/** The key under which a handle or a repository keeps its scope, out of the way of app names. */
export const SCOPE: unique symbol = Symbol('holdfast.scope');

export interface Scoped {
  readonly [SCOPE]: Scope;
}

/** The scope that a call on `owner` runs in now. */
export function scopeOf(owner: Scoped): Scope {
  return activeScope(owner[SCOPE]);
}
