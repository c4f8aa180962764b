export { actingAs } from './acting-as.js';
export {
  assertDatabaseCount,
  assertDatabaseHas,
  assertDatabaseMissing,
} from './assert-database.js';
export { countQueries, type QueryCounter } from './count-queries.js';
export { createTestDatabase, type TestDatabaseOptions } from './create-test-database.js';
export {
  createTestServer,
  type TestClient,
  type TestServer,
  type TestServerOptions,
} from './create-test-server.js';
export { defineFactory } from './factories/define-factory.js';
export { type FactoryContext, seedFactories } from './factories/factory-random.js';
export type { Factory } from './factories/factory-types.js';
export { runSeeders, type Seeder } from './factories/seeders.js';
export { type EventFake, fakeEvents } from './fake-events.js';
export { fakeQueue, type QueueFake } from './fake-queue.js';
export { swap } from './swap.js';
export { createTestClock, type TestClock } from './test-clock.js';
export type { TestNetwork } from './test-network.js';
