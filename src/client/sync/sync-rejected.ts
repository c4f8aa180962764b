import type { EngineLink } from '../../data/calls/engine-calls.js';
import type { Correction, RejectedData } from '../../data/calls/sync-calls.js';
import { SyncError } from '../../data/errors.js';
import type { Runtime } from '../../orm/scope/runtime.js';
import type { FieldValues, RejectedChange, RejectedMutation } from './sync-types.js';
import { cellsOf, valuesOf } from './sync-values.js';

/** An entry of the rejected list, as the app sees it. */
export function rejectedMutation(
  link: EngineLink,
  runtime: Runtime,
  { id, reason, rejectedAt, ...data }: RejectedData,
): RejectedMutation {
  const changes = data.changes.map((change) => ({
    ...change,
    values: valuesOf(runtime, change.table, change.values),
    increments: valuesOf(runtime, change.table, change.increments),
  }));

  function forNamedRow(values: FieldValues) {
    const written = changes.filter(({ type }) => type !== 'delete');
    const sameRow =
      (row: { table?: string; id?: string } | undefined) => (change: RejectedChange) =>
        change.table === row?.table && change.id === row.id;
    const isTarget = sameRow(written.some(sameRow(reason)) ? reason : written[0]);
    if (!written.some(sameRow(reason)) && !(written.length && written.every(isTarget))) {
      throw new SyncError(
        'ambiguous_correction',
        'The reason names no row that these values could correct. Pass retry() a function.',
      );
    }
    return (change: RejectedChange) => (isTarget(change) ? values : undefined);
  }

  return {
    id,
    rejectedAt: new Date(rejectedAt),
    reason,
    changes,
    async retry(given) {
      const correct = typeof given === 'function' ? given : given && forNamedRow(given);
      const corrections = changes.flatMap((change, at): Correction[] => {
        const values = correct?.(change);
        return values === undefined ? [] : [[at, values && cellsOf(runtime, change.table, values)]];
      });
      return link.call('sync.retry', { id, corrections });
    },
    discard: () => link.call('sync.discard', { id }),
  };
}
