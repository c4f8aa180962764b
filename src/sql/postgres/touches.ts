import type { SchemaData, TableData } from '../../data/schema-data.js';
import { quoteName, quoteNames } from '../quote.js';
import { type TouchDialect, touchStatements, type WrittenRows } from '../touch-statements.js';
import { objectName } from './names.js';
import { triggerFunction } from './trigger-function.js';

/** Holds the server's time in milliseconds. Other writers leave it empty, and get the database's. */
export const TIME_SETTING = 'holdfast.now';

const all = (rows: string): WrittenRows => ['w', `${rows} AS w`];

/**
 * The references of the `rows` that `others` lack. A join could be planned as a nested loop, which
 * one large update would make ruinous.
 */
function changed({ touches = [] }: TableData, rows: string, others: string): WrittenRows {
  const names = touches.flatMap(({ column, morph }) => (morph ? [column, morph.column] : column));
  const from = (table: string) =>
    `SELECT ${quoteNames([...new Set(names)])}, ${table}::text AS _hf_row FROM ${table}`;
  return all(`(${from(rows)} EXCEPT ${from(others)})`);
}

/** Makes the `touches` options into triggers, so that mass writes, cascades and raw SQL obey them too. */
export function touchTriggers(schema: SchemaData, namespace: string): string[] {
  const dialect: TouchDialect = {
    now: '_hf_now',
    distinctFrom: 'IS DISTINCT FROM',
    table: (name) => `${quoteName(namespace)}.${quoteName(name)}`,
    // An array is looked up by the index, whatever the planner guesses of its size.
    among: (select) => `= ANY (ARRAY(${select}))`,
  };
  const [before, after] = ['OLD TABLE AS _hf_old', 'NEW TABLE AS _hf_new'];
  const events = (table: TableData) =>
    [
      ['insert', after, '_hf_new', [all('_hf_new')]],
      [
        'update',
        `${before} ${after}`,
        '_hf_new',
        [changed(table, '_hf_old', '_hf_new'), changed(table, '_hf_new', '_hf_old')],
      ],
      ['delete', before, '_hf_old', [all('_hf_old')]],
    ] as const;
  const given = `to_timestamp(nullif(current_setting('${TIME_SETTING}', true), '')::float8 / 1000)`;

  return schema.tables
    .filter(({ touches }) => touches)
    .flatMap((table) =>
      events(table).flatMap(([event, referencing, rows, written]) => {
        const name = objectName('touch', event, table.name);
        // A statement's trigger fires even for no rows, which in a cycle would never end.
        const body = `DECLARE _hf_now timestamptz(3) := coalesce(${given}, statement_timestamp()); BEGIN
          IF NOT EXISTS (SELECT FROM ${rows}) THEN RETURN NULL; END IF;
          ${touchStatements(schema, table, written, dialect).join(';\n')};
          RETURN NULL; END`;
        return [
          triggerFunction(name, body),
          `CREATE TRIGGER _hf_touch_${event} AFTER ${event} ON ${quoteName(table.name)} REFERENCING ${referencing}
            FOR EACH STATEMENT EXECUTE FUNCTION ${quoteName(name)}()`,
        ];
      }),
    );
}
