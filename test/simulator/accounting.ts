import assert from 'node:assert/strict';
import type { Cell } from '../../src/data/schema-data.js';
import { type Authored, type History, INCIDENTAL } from './history.js';
import { isReusable, type Rows } from './tables.js';

/** A list of tags is merged, so each tag in it counts as a value of its own. */
function valuesIn(field: string, cell: Cell | undefined): unknown[] {
  if (cell === undefined) return [];
  return field === 'tags' ? JSON.parse(cell as string) : [cell];
}

/** The values that an effect put in its row, each with its field. */
function valuesOf(effect: Authored): [field: string, value: unknown][] {
  if (effect.kind === 'create') {
    return Object.entries(effect.cells).flatMap(([field, cell]) =>
      valuesIn(field, cell).map((value): [string, unknown] => [field, value]),
    );
  }
  if (effect.kind !== 'set') return [];
  const { field, value, replaced } = effect;
  const before = valuesIn(field, replaced);
  return valuesIn(field, value).flatMap((one) => (before.includes(one) ? [] : [[field, one]]));
}

const trashes = (effect: Authored) =>
  effect.kind === 'create'
    ? Boolean(effect.cells.deleted_at)
    : effect.kind === 'set' && effect.field === 'deleted_at' && effect.value !== null;

const changesLife = (effect: Authored) =>
  effect.kind === 'create' || (effect.kind === 'set' && effect.field === 'deleted_at');

/**
 * Whether the server may have had a live row when this create of an `identity` reached it. Only
 * then may the create leave the row as it is. Requests that overlap have no known order.
 */
function mayHaveMetLiveRow(create: Authored, effects: readonly Authored[]): boolean {
  const time = create.write.arrived;
  const others = effects.filter((effect) => effect.write !== create.write && changesLife(effect));
  return others.some(
    (live) =>
      !trashes(live) &&
      live.write.arrived <= time &&
      !others.some(
        (trash) =>
          trashes(trash) && trash.write.arrived > live.write.arrived && trash.write.arrived < time,
      ),
  );
}

/**
 * Holds at rest: every value that a device was told is stored is on the server, was overwritten with
 * a conflict event or by someone who had seen it, went with its row, or is in the rejected list.
 */
export function checkAccounted(server: Rows, history: History): void {
  for (const key of history.keys()) {
    const effects = history.standing(key);
    const row = server[key];
    const conflicts = history.conflicts(key);
    const deletes = effects.filter(({ kind }) => kind === 'delete');
    if (!row) {
      if (!isReusable(key)) checkToldOfDelete(key, effects, deletes, conflicts);
      continue;
    }
    for (const effect of effects) {
      if (deletes.length > 0 || (effect.kind === 'create' && mayHaveMetLiveRow(effect, effects)))
        continue;
      for (const [field, value] of valuesOf(effect)) {
        if (INCIDENTAL.has(field) || field === 'votes' || field === 'deleted_at') continue;
        const holds = (cell: Cell | undefined) => valuesIn(field, cell).includes(value);
        const accounted =
          holds(row[field]) ||
          conflicts.some(
            (told) => told.kind === 'overwrote' && told.field === field && holds(told.overwritten),
          ) ||
          effects.some(
            (later) =>
              later.kind === 'set' &&
              later.field === field &&
              holds(later.replaced) &&
              !holds(later.value),
          );
        assert(
          accounted,
          `${key}.${field} lost ${value} of ${effect.write.actor}, and nobody was told`,
        );
      }
    }
  }
}

function checkToldOfDelete(
  key: string,
  effects: readonly Authored[],
  deletes: readonly Authored[],
  conflicts: ReturnType<History['conflicts']>,
): void {
  const deleted = Math.min(...deletes.map(({ write }) => write.arrived));
  const madeAgain = effects.filter(({ kind }) => kind === 'create').length > 1;
  for (const { kind, write } of madeAgain ? [] : effects) {
    if ((kind !== 'set' && kind !== 'add') || write.arrived <= deleted) continue;
    const told = conflicts.some((one) => one.kind === 'deleted' && one.actor === write.actor);
    assert(told, `${write.actor} edited ${key} after its deletion, and was not told`);
  }
}
