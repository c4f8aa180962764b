import type { MigrationStep } from '../../data/schema-data.js';
import type { Conflict, RejectionReason } from '../protocol/wire.js';

/** Rewrites a stored rejection to use the table and field names that a migration's `steps` give. */
export function renamedReason(
  reason: RejectionReason,
  steps: readonly MigrationStep[],
): RejectionReason {
  let { table, message, issues } = reason;
  for (const step of steps) {
    // The message may also name other tables, such as a missing parent's.
    if (step.kind === 'rename-table') {
      message = message.replaceAll(`"${step.from}"`, `"${step.to}"`);
      if (step.from === table) table = step.to;
    } else if (step.kind === 'rename-column' && step.table === table) {
      message = message.replaceAll(`"${step.from}"`, `"${step.to}"`);
      const rename = (path: string) =>
        path.replace(/^[^.]+/, (field) => (field === step.from ? step.to : field));
      issues &&= Object.fromEntries(
        Object.entries(issues).map(([path, found]) => [rename(path), found]),
      );
    }
  }
  return { ...reason, message, table, issues };
}

/** As {@link renamedReason}, for a conflict. */
export function renamedConflict(conflict: Conflict, steps: readonly MigrationStep[]): Conflict {
  let { table } = conflict;
  let field = conflict.kind === 'overwrote' ? conflict.field : '';
  for (const step of steps) {
    if (step.kind === 'rename-table' && step.from === table) table = step.to;
    if (step.kind === 'rename-column' && step.table === table && step.from === field)
      field = step.to;
  }
  return conflict.kind === 'overwrote' ? { ...conflict, table, field } : { ...conflict, table };
}
