import { ensure } from '../../data/ensure.js';
import { atomically } from '../model/lifecycle.js';
import type { WriteOptions } from '../model/model-types.js';
import { column, oneOf } from '../query/terms.js';
import type { Field } from '../schema/field-definition.js';
import { decodeCell } from '../state/cells.js';
import { fieldsWithPlaces } from '../state/json-places.js';
import { assignableNames, withoutPlaces } from '../state/mass-assignment.js';
import { boundScope } from '../state/model-state.js';
import { parseChanges } from '../state/parse-values.js';
import { target, updateRows } from './mass-writes.js';
import { initialState, type ModelQueryState } from './model-query-state.js';

/**
 * A mass update. With places such as `'meta->a'`, each row's field must be validated whole, so one
 * transaction reads the fields, and writes once for each different value that they hold.
 */
export async function updateValues(
  state: ModelQueryState,
  values: unknown,
  options?: WriteOptions,
): Promise<number> {
  const { definition } = state;
  const scope = boundScope(state);
  const names = fieldsWithPlaces(values);
  if (!names.length) return updateRows(state, parseChanges(scope, definition, values, options));
  // An unknown or guarded name is refused even if no row matches.
  assignableNames(
    definition,
    withoutPlaces(definition, values, () => null),
    options,
  );
  const select = ['id', ...names].map((name) => column(name));
  const matching = { ...target(state), select, lock: 'update' } as const;
  return atomically(scope, definition, async (tx) => {
    const idsByCells = new Map<string, string[]>();
    for (const [id, ...cells] of await tx.session.select(matching)) {
      ensure(idsByCells, JSON.stringify(cells), () => []).push(id as string);
    }
    let count = 0;
    for (const [text, ids] of idsByCells) {
      const cells = JSON.parse(text);
      const stored = (field: Field) => decodeCell(tx, field, cells[names.indexOf(field.name)]);
      const set = parseChanges(tx, definition, withoutPlaces(definition, values, stored), options);
      const rows = { ...initialState(tx, state.Class), guards: [oneOf('id', ids)] };
      count += await updateRows(rows, set);
    }
    return count;
  });
}
