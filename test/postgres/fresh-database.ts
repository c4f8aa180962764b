import { inject, onTestFinished } from 'vitest';
import { createNamespace, type Namespace } from './namespace.js';

/** An empty schema in the shared PostgreSQL, which is dropped when the test ends. */
export async function freshDatabase(): Promise<Namespace> {
  const namespace = await createNamespace(inject('postgresUrl'));
  onTestFinished(() => namespace.drop());
  return namespace;
}
