import type { SyncStatus } from 'holdfast';
import { offlineSetting } from '../device.js';
import { useDatabase, useRejected, useSyncStatus } from '../hooks.js';

const TROUBLE: Partial<Record<SyncStatus['state'], string>> = {
  paused: 'Offline',
  offline: 'No connection',
  unauthenticated: 'Log in again',
  client_outdated: 'Reload to update',
  server_outdated: 'Server needs an update',
  error: 'Sync failed',
};

/** "Synced" is said only when the server has every write made here. */
function summarise({ state, pending, progress, lastSyncedAt }: SyncStatus, refused: number) {
  const waiting = pending > 0 ? ` · ${pending.toLocaleString()} waiting` : '';
  if (TROUBLE[state]) return { tone: 'warning', text: TROUBLE[state] + waiting };
  if (pending > 0 || progress || !lastSyncedAt) return { tone: 'busy', text: `Syncing${waiting}` };
  if (refused > 0) return { tone: 'danger', text: `${refused.toLocaleString()} refused` };
  return { tone: 'good', text: 'Synced' };
}

export function SyncBar() {
  const { sync } = useDatabase();
  const status = useSyncStatus();
  const { tone, text } = summarise(status, useRejected().length);
  const { progress, lastSyncedAt, error } = status;
  const offline = status.state === 'paused';

  function toggle() {
    offlineSetting.set(offline ? 'off' : 'on');
    return offline ? sync.resume() : sync.pause();
  }

  return (
    <div className="sync-bar">
      {progress && (
        <label className="sync-progress">
          <span>
            {progress.done.toLocaleString()} of {progress.total.toLocaleString()} rows
          </span>
          <progress value={progress.done} max={progress.total} />
        </label>
      )}
      <span
        className="sync-state"
        role="status"
        aria-label="Sync"
        data-tone={tone}
        title={error?.message ?? `Last synced: ${lastSyncedAt?.toLocaleString() ?? 'never'}`}
      >
        {text}
      </span>
      <button
        type="button"
        className="switch"
        role="switch"
        aria-checked={offline}
        onClick={toggle}
      >
        Offline
      </button>
    </div>
  );
}
