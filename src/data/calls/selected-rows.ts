import type { Row } from '../schema-data.js';

/** The rows in the result of a `select` call. */
export function selectedRows(result: string | Uint8Array): Row[] {
  return JSON.parse(typeof result === 'string' ? result : new TextDecoder().decode(result));
}
