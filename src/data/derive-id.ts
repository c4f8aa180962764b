import { v5 } from 'uuid';
import type { Row } from './schema-data.js';

/** Part of the stored format: every device and server must derive the same ids for ever. */
const NAMESPACE = '0193e7a2-6f1c-7b55-8d3a-4c9e1f20b7d6';

/** The UUIDv5 of the cells' JSON text. Names play no part, so ids outlive a rename. */
export function deriveId(cells: Row): string {
  return v5(JSON.stringify(cells), NAMESPACE);
}

/** Whether an id has the form that {@link deriveId} gives. */
export function isDerivedId(id: string): boolean {
  return /^[\da-f]{8}-[\da-f]{4}-5[\da-f]{3}-[\da-f]{4}-[\da-f]{12}$/.test(id);
}
