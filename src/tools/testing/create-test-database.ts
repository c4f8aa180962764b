import type { ClientDatabase } from '../../client/client-database.js';
import type { ModelMap } from '../../orm/model/model-types.js';
import { createTestDevice, type TestDatabaseOptions } from './test-device.js';

export type { TestDatabaseOptions };

/**
 * Opens an empty database in memory, on the same engine and sync loop that run in the browser.
 * Each call makes a separate device.
 *
 * @example
 * const db = await createTestDatabase({ schema, sync: { url: '/sync', fetch: server.fetch } });
 * await db.projects.create({ name: 'Launch' });
 * await db.sync.now();
 * await db.close();
 */
export async function createTestDatabase<M extends ModelMap>(
  options: TestDatabaseOptions<M>,
): Promise<ClientDatabase<M>> {
  const device = await createTestDevice();
  try {
    return await device.open(options, () => device.dispose());
  } catch (error) {
    device.dispose();
    throw error;
  }
}
