import fc from 'fast-check';
import { expect, it } from 'vitest';
import { HoldfastError } from '../../src/data/errors.js';
import type { WriteTree } from '../../src/data/query-tree.js';
import type { Cell, Cells, Row } from '../../src/data/schema-data.js';
import type { LoggedOperation } from '../../src/sync/operations/logged-operation.js';
import { idIs, insert, openEngine, schema, update } from './engine.fixture.js';

type Opened = Awaited<ReturnType<typeof openEngine>>;
/** Rows by `table/id`. */
type State = Map<string, Cells>;
/** A write, raw SQL, or a transaction of more steps. */
type Step = WriteTree | string | { steps: Step[]; keep: boolean };

const TABLES = ['projects', 'tasks', 'notes'];
const id = fc.constantFrom('a', 'b', 'c', 'd');
const text = fc.constantFrom('x', 'y', 'z', null);
const some = <T>(item: fc.Arbitrary<T>) => fc.array(item, { minLength: 1, maxLength: 4 });
const tasks = some(fc.tuple(id, id, text, fc.nat(2))).map((rows) => insert('tasks', ...rows));
const onConflict = { keys: ['id'], update: ['title', 'project_id'] };

const statement: fc.Arbitrary<Step> = fc.oneof(
  fc.tuple(id, text).map((row) => insert('projects', row)),
  some(fc.tuple(id, id)).map((rows) => ({
    ...insert('notes', ...rows),
    onConflict: { keys: ['id'], update: ['task_id'] },
  })),
  tasks,
  tasks.map((tree) => ({ ...tree, onConflict })),
  fc.tuple(id, text).map(([row, name]) => update('projects', row, { name })),
  fc.tuple(some(id), text, fc.nat(2)).map(([ids, title, votes]) => ({
    ...update('tasks', '', { title }),
    where: idIs(...ids),
    increment: { votes },
  })),
  fc
    .tuple(fc.constantFrom(...TABLES), some(id))
    .map(([table, ids]) => ({ kind: 'delete' as const, table, where: idIs(...ids) })),
  fc
    .tuple(id, id, text)
    .chain(([a, b, name]) =>
      fc.constantFrom(
        `insert or replace into projects values ('${a}', '${name}'), ('${b}', 'x')`,
        `update or replace projects set name = '${name}'`,
        `update or replace tasks set id = '${a}' where id = '${b}'`,
        `update or ignore projects set id = '${a}', name = '${name}'`,
        `insert or fail into notes select id, id from tasks`,
        `update tasks set votes = votes % 2, title = '${name}'`,
      ),
    ),
);
const group = (step: fc.Arbitrary<Step>) => fc.record({ steps: some(step), keep: fc.boolean() });
const script = fc.array(
  fc.oneof(statement, statement, group(fc.oneof(statement, group(statement)))),
  {
    minLength: 15,
    maxLength: 30,
  },
);

async function run(db: Opened, step: Step, tx?: string): Promise<void> {
  if (typeof step !== 'string' && 'steps' in step) {
    const inner = `${tx ?? ''}t`;
    await db.begin(inner, tx);
    for (const next of step.steps) await run(db, next, inner);
    await (step.keep ? db.commit(inner) : db.rollback(inner));
    return;
  }
  await (typeof step === 'string' ? db.raw(step, [], tx) : db.write(step, tx)).catch((error) => {
    expect(error).toBeInstanceOf(HoldfastError);
    expect(['unique_violation', 'restricted']).toContain(error.code);
  });
}

const named = (columns: readonly string[], row: Row): Cells =>
  Object.fromEntries(columns.map((name, at) => [name, row[at] as Cell]));

async function stateOf(db: Opened): Promise<State> {
  const state: State = new Map();
  for (const { name, columns } of schema.tables.filter((table) => TABLES.includes(table.name))) {
    const names = columns.map((column) => column.name);
    for (const row of await db.rows(name)) state.set(`${name}/${row[0]}`, named(names, row));
  }
  return state;
}

/** Moves one row from `from` to `to`, and insists that it stood at `from`. */
function move(state: State, key: string, from: Cells | null, to: Cells | null): void {
  const row = state.get(key);
  if (from) expect(row).toMatchObject(from);
  else expect(row).toBeUndefined();
  if (to) state.set(key, { ...row, ...to });
  else state.delete(key);
}

function movesOf(operation: LoggedOperation): [string, Cells | null, Cells | null][] {
  const { table, columns } = operation;
  if (operation.type === 'update') {
    return operation.rows.map(([id, a, b]) => [
      `${table}/${id}`,
      named(columns, a),
      named(columns, b),
    ]);
  }
  return operation.rows.map((row) => {
    const [key, cells] = [`${table}/${row[0]}`, named(columns, row)];
    return operation.type === 'insert' ? [key, null, cells] : [key, cells, null];
  });
}

it('logs and publishes exactly what any series of writes does, so that it can be replayed and undone', async () => {
  const db = await openEngine();
  const property = fc.asyncProperty(script, async (steps) => {
    await db.engine.transact('sync', (sql) => {
      for (const table of [...TABLES, '_hf_outbox']) sql.run(`DELETE FROM ${table}`);
    });
    db.commits.length = 0;
    for (const step of steps) await run(db, step);
    const expected = await stateOf(db);

    const moves = (await db.outbox()).flat().flatMap(movesOf);
    const replayed: State = new Map();
    for (const [key, before, after] of moves) move(replayed, key, before, after);
    expect(replayed).toEqual(expected);
    for (const [key, before, after] of moves.reverse()) move(replayed, key, after, before);
    expect(replayed.size).toBe(0);

    const heard: State = new Map();
    for (const { table, rows } of db.commits.flatMap((commit) => commit.tables)) {
      for (const row of rows ?? []) move(heard, `${table}/${row.id}`, row.before, row.after);
    }
    expect(heard).toEqual(expected);
  });
  await fc.assert(property, { seed: 7, numRuns: 120 });
});
