import { SchemaError } from '../../data/errors.js';
import type { Abilities } from '../../services/policy/policy-types.js';

/** Channels alone decide what is read, so a `view` rule would only look like protection. */
export function checkPolicy(table: string, { view, viewIsUiOnly }: Abilities): void {
  if (!view || viewIsUiOnly) return;
  throw new SchemaError(
    'view_policy',
    `A view policy cannot hide "${table}" from clients: only channels do. If it is just for the UI, add viewIsUiOnly: true.`,
  );
}
