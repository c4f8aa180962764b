import type { SchemaData } from '../../data/schema-data.js';
import { quoteName } from '../quote.js';
import { type TouchDialect, touchStatements } from '../touch-statements.js';
import type { SqliteAccess } from './access.js';

export interface TouchOptions {
  /** A SQL expression for the time, in milliseconds since 1970. */
  readonly now: string;
  /** The triggers last only as long as this connection. */
  readonly temporary?: boolean;
  /** A SQL expression. Nothing is touched while it is false. */
  readonly when?: string;
}

const EVENTS = { INSERT: ['new'], UPDATE: ['old', 'new'], DELETE: ['old'] };

/** Makes the `touches` options into triggers, so that mass writes, cascades and raw SQL obey them too. */
export function installTouches(
  access: SqliteAccess,
  schema: SchemaData,
  { now, temporary, when = '1' }: TouchOptions,
): void {
  const dialect: TouchDialect = {
    now,
    distinctFrom: 'IS NOT',
    table: quoteName,
    among: (select) => `IN (${select})`,
  };
  for (const table of schema.tables.filter(({ touches }) => touches)) {
    const cells = (row: string) => table.columns.map(({ name }) => `${row}.${quoteName(name)}`);
    for (const [event, rows] of Object.entries(EVENTS)) {
      const changed = event === 'UPDATE' ? ` AND (${cells('old')}) IS NOT (${cells('new')})` : '';
      const body = touchStatements(
        schema,
        table,
        rows.map((row) => [row]),
        dialect,
      );
      access.run(
        `CREATE ${temporary ? 'TEMP ' : ''}TRIGGER IF NOT EXISTS ${quoteName(`_hf_touch_${event}(${table.name})`)}
          AFTER ${event} ON ${quoteName(table.name)} WHEN (${when})${changed} BEGIN ${body.join('; ')}; END`,
      );
    }
  }
}
