const TEXT = 'Not synced yet';

/** Marks a row whose changes are safe on this device, but not yet on the server. */
export function PendingMark({ when }: { when: boolean }) {
  return when ? <span className="pending" role="img" aria-label={TEXT} title={TEXT} /> : null;
}
