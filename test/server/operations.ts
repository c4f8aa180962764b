import type { Cell, Cells } from '../../src/data/schema-data.js';
import type { Operation } from '../../src/sync/protocol/wire.js';

/** Creates rows that all have the first one's columns. */
export function insert(table: string, ...rows: (Cells & { id: string })[]): Operation {
  const columns = ['id', ...Object.keys(rows[0]!).filter((name) => name !== 'id')];
  const cells = rows.map((row) => columns.map((name) => row[name] ?? null));
  return { type: 'insert', table, columns, rows: cells };
}

export function update(
  table: string,
  id: string,
  changes: Record<string, [before: Cell, after: Cell]>,
): Operation {
  const pairs = Object.values(changes);
  const [before, after] = [pairs.map(([cell]) => cell), pairs.map(([, cell]) => cell)];
  return { type: 'update', table, columns: Object.keys(changes), rows: [[id, before, after]] };
}

export function add(table: string, id: string, column: string, amount: string | number): Operation {
  const rows = [[id, [0], [amount]]] as const;
  return { type: 'update', table, columns: [column], rows, by: { [column]: amount } };
}

export function remove(table: string, ...ids: string[]): Operation {
  return { type: 'delete', table, ids };
}

/** A task in the project `a`, unless `cells` says otherwise. */
export function newTask(id: string, cells: Cells = {}): Operation {
  return insert('tasks', { project_id: 'a', title: id, ...cells, id });
}

export function newComment(id: string, type: string, subject: string): Operation {
  return insert('comments', { id, subject_type: type, subject_id: subject, body: id });
}
