import type { SchemaData } from '../../data/schema-data.js';
import { quoteName } from '../quote.js';
import { type TouchDialect, touchStatements, type WrittenRows } from '../touch-statements.js';
import { objectName } from './names.js';
import { triggerFunction } from './trigger-function.js';

/** Holds the server's time in milliseconds. Other writers leave it empty, and get the database's. */
export const TIME_SETTING = 'holdfast.now';

const all = (rows: string): WrittenRows => ['w', ` FROM ${rows} AS w`];

/** A full join is never planned as a nested loop, which one large update would make ruinous. */
const changed = (rows: string): WrittenRows =>
  all(`(SELECT ${rows}.* FROM _hf_old FULL JOIN _hf_new ON _hf_old."id" = _hf_new."id"
    WHERE _hf_old::text IS DISTINCT FROM _hf_new::text)`);

/** Makes the `touches` options into triggers, so that mass writes, cascades and raw SQL obey them too. */
export function touchTriggers(schema: SchemaData, namespace: string): string[] {
  const dialect: TouchDialect = {
    now: '_hf_now',
    distinctFrom: 'IS DISTINCT FROM',
    table: (name) => `${quoteName(namespace)}.${quoteName(name)}`,
    recurse(steps) {
      const each = steps.map(
        ({ list, table, where }) => `SELECT ${list} FROM ${table} WHERE ${where}`,
      );
      return `SELECT next.* FROM _hf_reached AS r, LATERAL (${each.join(' UNION ALL ')}) AS next`;
    },
  };
  const [before, after] = ['OLD TABLE AS _hf_old', 'NEW TABLE AS _hf_new'];
  const events = [
    ['insert', after, '_hf_new', [all('_hf_new')]],
    ['update', `${before} ${after}`, '_hf_new', [changed('_hf_old'), changed('_hf_new')]],
    ['delete', before, '_hf_old', [all('_hf_old')]],
  ] as const;
  const given = `to_timestamp(nullif(current_setting('${TIME_SETTING}', true), '')::float8 / 1000)`;

  return schema.tables
    .filter(({ touches }) => touches)
    .flatMap((table) =>
      events.flatMap(([event, referencing, rows, written]) => {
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
