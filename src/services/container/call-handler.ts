import { isClass } from '../../data/is-class.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import type { Scope } from '../../orm/scope/scope.js';
import type { Handler } from '../events/listener-types.js';
import { resolve } from './container.js';

/** Calls a listener or a job. A class is built on `scope`, so it works in the same transaction. */
export function callHandler<Context>(
  scope: Scope,
  handler: Handler<unknown, ModelMap, Context>,
  payload: unknown,
  context: Context,
  self?: object,
): unknown {
  const db = scope.runtime.handleOf(scope);
  return isClass(handler)
    ? resolve(scope, handler).handle(payload, db, context)
    : handler.call(self, payload, db, context);
}
