import { createTestServer } from 'holdfast/testing';
import { onTestFinished } from 'vitest';
import { schema } from './live-schema.js';

/** A sync server that closes with the test, as its devices do. */
export async function openServer() {
  const server = await createTestServer({ schema });
  onTestFinished(() => server.close());
  return server;
}
