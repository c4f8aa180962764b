import { SchemaError } from '../../data/errors.js';
import type { Abilities } from '../../services/policy/policy-types.js';

/**
 * Refuses a server policy with a `view` rule. Only channels decide what a user reads, so such a
 * rule would protect nothing.
 */
export function checkPolicy(table: string, { view, viewIsUiOnly }: Abilities): void {
  if (!view || viewIsUiOnly) return;
  throw new SchemaError(
    'view_policy',
    `A view policy cannot hide "${table}" from clients: only channels do. If it is just for the UI, add viewIsUiOnly: true.`,
  );
}
