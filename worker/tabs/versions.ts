import { CALLS_PROTOCOL } from '../../src/data/calls/worker-calls.js';
import { SchemaError } from '../../src/data/errors.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { planMigration } from '../../src/sql/migration/plan.js';
import type { Join } from './messages.js';

/** The error for a tab whose app or Holdfast is older than the one that has the database. */
export function outdatedError(): SchemaError {
  return new SchemaError(
    'schema_outdated',
    'A newer version of the app has upgraded the database, so this tab is outdated and can no ' +
      'longer use it. Reload the page.',
  );
}

/**
 * Whether a leader with `schema` can serve a tab, or must step down so that the tab can upgrade the
 * database. Throws the error that the tab is to be refused with.
 */
export function decideJoin(
  schema: SchemaData,
  join: Pick<Join, 'protocol' | 'schema' | 'returning'>,
): 'serve' | 'step down' {
  if (join.protocol > CALLS_PROTOCOL) return 'step down';
  if (join.protocol < CALLS_PROTOCOL) throw outdatedError();
  if (!planMigration(schema, join.schema)) return 'serve';
  // Of two releases with one schema version, the one that was loaded last counts as the newer.
  if (join.returning && join.schema.version === schema.version) throw outdatedError();
  return 'step down';
}
