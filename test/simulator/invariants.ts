import assert from 'node:assert/strict';
import type { Cell, Cells } from '../../src/data/schema-data.js';
import type { Device } from './device.js';
import { type Authored, type History, INCIDENTAL } from './history.js';
import { isReusable, keyOf, projectsOf, type Rows, tableOf } from './tables.js';

function sumOf(effects: readonly Authored[]): bigint {
  return effects.reduce(
    (sum, effect) => sum + BigInt(effect.kind === 'add' ? effect.amount : 0),
    0n,
  );
}

function valuesSet(effects: readonly Authored[], field: string) {
  return effects.flatMap((effect) =>
    effect.kind === 'set' && effect.field === field ? [effect] : [],
  );
}

/** The last of each actor's effects. The server's order decides which of them wins. */
function lastOfEach<T extends Authored>(effects: readonly T[]): T[] {
  return [...new Map(effects.map((effect) => [effect.write.actor, effect])).values()];
}

/**
 * Holds after every step: a device shows each of its own writes once, from its commit until it is
 * rejected, whatever has or has not been pushed and pulled in between.
 *
 * @param constant The projects that its user has been able to read all along.
 */
export function checkScreen(device: Device, history: History, constant: readonly string[]): void {
  const isOwn = ({ write }: Authored) => write.actor === device.name;
  for (const key of history.keys().filter((key) => tableOf(key) === 'tasks')) {
    const all = history.all(key);
    const own = history.standing(key).filter(isOwn);
    const shown = device.screen[key];
    const where = `${key} on ${device.name}`;
    const created = own.find((effect) => effect.kind === 'create');
    if (!shown) {
      const mayLeave = all.some(
        (effect) =>
          effect.kind === 'delete' ||
          (effect.kind === 'set' && ['project', 'slug'].includes(effect.field)) ||
          (effect.kind === 'create' &&
            (effect.cells.slug || !constant.includes(effect.cells.project as string))),
      );
      assert(!created || mayLeave, `${where} has gone, though the device created it`);
      continue;
    }
    assert(!own.some(({ kind }) => kind === 'delete'), `${where} is back after its deletion`);
    const creates = all.filter(({ kind }) => kind === 'create');
    assert(!creates.every(({ write }) => write.rejected), `${where} was rejected, and is shown`);

    const note = valuesSet(own, device.note).at(-1)?.value ?? created?.cells[device.note] ?? '';
    assert.equal(shown[device.note], note, `${where} does not show the device's last edit`);
    const ownBits = all.filter(isOwn).reduce((bits, effect) => bits | sumOf([effect]), 0n);
    const votes = BigInt(shown.votes!) - BigInt(created?.cells.votes ?? 0);
    assert.equal(votes & ownBits, sumOf(own), `${where} does not show each increment once`);
  }
}

/** Holds at rest: each write that was not rejected took effect, and took it once. */
export function checkServer(server: Rows, history: History): void {
  for (const key of new Set([...history.keys(), ...Object.keys(server)])) {
    const effects = history.standing(key);
    const row = server[key];
    const creates = effects.flatMap((effect) => (effect.kind === 'create' ? [effect] : []));
    const deleted = effects.some(({ kind }) => kind === 'delete');
    const reusable = isReusable(key);
    const lastWords = lastOfEach(effects.filter(({ kind }) => /create|delete/.test(kind)));
    if (!row) {
      const cascaded = creates.some(({ cells }) => parentWasDeleted(cells, history));
      const removed = reusable ? lastWords.some(({ kind }) => kind === 'delete') : deleted;
      assert(creates.length === 0 || removed || cascaded, `${key} was created and is lost`);
      continue;
    }
    assert(creates.length > 0, `${key} is on the server, though its creation was rejected`);
    const stays = reusable ? lastWords.some(({ kind }) => kind === 'create') : !deleted;
    assert(stays, `${key} was deleted and is on the server`);
    assert(!row.task_id || server[keyOf('tasks', row.task_id)], `${key} outlived its task`);

    for (const [field, value] of Object.entries(row)) {
      // Tags may be merged, and `checkAccounted` follows each.
      if (INCIDENTAL.has(field) || field === 'tags') continue;
      const initial = creates.map(({ cells }) => cells[field] as Cell);
      const sets = valuesSet(effects, field);
      let allowed = sets.length > 0 ? lastOfEach(sets).map(({ value }) => value) : initial;
      if (reusable) allowed = [...initial, ...sets.map(({ value }) => value)];
      if (field === 'votes') allowed = [Number(initial[0]) + Number(sumOf(effects))];
      // The server trashes a row at its own time.
      if (field === 'deleted_at' && value && allowed.some(Boolean)) continue;
      assert(allowed.includes(value), `${key}.${field} is ${value}, not ${allowed.join(' or ')}`);
    }
  }
}

function parentWasDeleted({ task_id, label_id }: Cells, history: History): boolean {
  return [keyOf('tasks', task_id), keyOf('labels', label_id)].some((parent) =>
    history.standing(parent).some(({ kind }) => kind === 'delete'),
  );
}

/** Holds at rest: a device has exactly the rows that its user may read, but for the secret. */
export function checkConverged(device: Device, server: Rows, projects: readonly unknown[]): void {
  const part = Object.entries(server)
    .filter(([, row]) => projectsOf(row, server).some((project) => projects.includes(project)))
    .map(([key, row]) => [key, 'secret' in row ? { ...row, secret: null } : row]);
  assert.deepEqual(device.screen, Object.fromEntries(part));
}
