import { parseIncrement } from '../state/amounts.js';
import { boundScope, stateOf } from '../state/model-state.js';
import { onWritable } from './copies.js';
import type { Model } from './model.js';
import { incrementModel } from './save.js';

/** A model's `increment` or, with a negative `sign`, its `decrement`. */
export function addAmount(
  model: Model,
  sign: 1 | -1,
  name: string,
  amount: unknown,
  values: unknown,
): Promise<boolean> {
  stateOf(model).adding = true;
  return onWritable(model, (target) => {
    const state = stateOf(target);
    return incrementModel(
      target,
      parseIncrement(boundScope(state), state.definition, name, amount, sign),
      values,
    );
  });
}
