import type { TestProject } from 'vitest/node';

declare module 'vitest' {
  interface ProvidedContext {
    postgresUrl: string;
  }
}

/** Gives the tests the PostgreSQL at `DATABASE_URL`, or else one of their own. */
export default async function setup(project: TestProject): Promise<(() => unknown) | undefined> {
  if (process.env.DATABASE_URL)
    return void project.provide('postgresUrl', process.env.DATABASE_URL);
  const { startCluster } = await import('./cluster.js');
  const cluster = await startCluster([
    'fsync=off',
    'deadlock_timeout=100ms',
    'max_connections=300',
    // Settings that a store must not depend on.
    'timezone=Pacific/Chatham',
    'default_transaction_isolation=serializable',
  ]);
  project.provide('postgresUrl', cluster.url);
  return cluster.dispose;
}
