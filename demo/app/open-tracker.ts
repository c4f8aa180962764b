import { openDatabase } from 'holdfast';
import { conflictsProvider } from '../domain/conflicts/conflicts-provider.js';
import { schema } from '../domain/schema.js';
import { trackerProvider } from '../domain/tracker-provider.js';
import { deviceName, offlineSetting } from './device.js';

export type Tracker = Awaited<ReturnType<typeof openTracker>>;

/**
 * Opens one user's database on this device, which needs no network. `onClose` hears if it is closed
 * from outside, as when a newer release opens in another tab.
 */
export async function openTracker(user: string, onClose: (reason: Error) => void) {
  const switchRestored = Promise.withResolvers<void>();
  const db = await openDatabase({
    name: `tracker-${deviceName}`,
    schema,
    user,
    onClose,
    providers: [trackerProvider, conflictsProvider],
    sync: {
      url: '/sync',
      async headers() {
        await switchRestored.promise;
        // FOR THE DEMO ONLY. Send a token that the server can verify.
        return { 'x-demo-user': user };
      },
    },
  });
  if (offlineSetting.get() === 'on') await db.sync.pause();
  switchRestored.resolve();
  return db;
}
