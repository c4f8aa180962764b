import { randomUUID } from 'node:crypto';
import { inject } from 'vitest';
import type { Commit } from '../../src/data/commit.js';
import type { Connection } from '../../src/data/connection.js';
import { errorFromData } from '../../src/data/error-data.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import type { EdgeCall } from './edge-worker.js';

/** A connection to the store of a Durable Object in real workerd. Values cross as JSON, and each call is a request. */
export async function edgeConnection(
  schema: SchemaData,
  name: string = randomUUID(),
): Promise<Connection> {
  const listeners = new Set<(commit: Commit) => void>();
  async function call(method: EdgeCall['method'], argument: unknown) {
    const body = JSON.stringify({ method, argument });
    const { result, error, commits } = await (
      await fetch(`${inject('workerdOrigin')}/${name}`, { method: 'POST', body })
    ).json();
    for (const hear of listeners) commits.forEach(hear);
    if (error) throw errorFromData(error);
    return result;
  }
  await call('open', schema);
  return {
    select: (query) => call('select', query),
    write: (statement) => call('write', statement),
    raw: (statement) => call('raw', statement),
    explain: (query) => call('explain', query),
    transaction: () => Promise.reject(new Error('An open transaction holds later requests off.')),
    onCommit(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    async close() {},
  };
}
