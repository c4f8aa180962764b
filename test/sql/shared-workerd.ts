import { Miniflare } from 'miniflare';
import type { TestProject } from 'vitest/node';
import { bundleForWorkerd } from '../server/workerd/bundle.js';

declare module 'vitest' {
  interface ProvidedContext {
    workerdOrigin: string;
  }
}

/** Starts the one workerd whose Durable Objects the SQL tests use. */
export default async function setup(project: TestProject): Promise<() => unknown> {
  const workerd = new Miniflare({
    modules: true,
    script: await bundleForWorkerd('test/sql/edge-worker.ts'),
    compatibilityDate: '2025-01-01',
    durableObjects: { STORES: { className: 'EdgeStore', useSQLite: true } },
    cf: false,
  });
  project.provide('workerdOrigin', (await workerd.ready).origin);
  return () => workerd.dispose();
}
