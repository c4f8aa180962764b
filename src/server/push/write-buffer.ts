import { ensure } from '../../data/ensure.js';
import { TransactionError, UniqueViolationError, ValidationError } from '../../data/errors.js';
import type { WriteTree } from '../../data/query-tree.js';
import type { Row } from '../../data/schema-data.js';
import type { SyncedTable } from '../access/synced-table.js';
import { textParts } from '../core/sizes.js';
import type { StoreSession } from '../core/store.js';
import { invalid } from './rejection.js';

/** Writes of one kind to one table, which become one statement. */
interface Run {
  readonly kind: WriteTree['kind'];
  readonly rows: Map<string, Row>;
  /** Of an update: every column that changed in some row. */
  readonly columns: Set<string>;
}

function statementsOf(table: SyncedTable, { kind, rows, columns }: Run): WriteTree[] {
  if (kind === 'delete') {
    const left = { kind: 'column', name: 'id' } as const;
    return textParts([...rows.keys()]).map((values) => ({
      kind,
      table: table.name,
      where: { kind: 'in', left, values },
    }));
  }
  // The rows of an update exist and are locked, so this sets different values in each of them.
  const onConflict = kind === 'update' && { onConflict: { keys: ['id'], update: [...columns] } };
  return [
    {
      kind: 'insert',
      table: table.name,
      columns: table.names,
      rows: [...rows.values()],
      ...onConflict,
    },
  ];
}

/** Holds writes back, to send them in few statements. Those of one table keep their order. */
export class WriteBuffer {
  /** The number of rows held back. */
  size = 0;
  /** Settles once all that was flushed is written. After a failure it stays rejected. */
  written: Promise<void> = Promise.resolve();
  readonly #session: StoreSession;
  #runs = new Map<SyncedTable, Run[]>();

  constructor(session: StoreSession) {
    this.#session = session;
  }

  add(table: SyncedTable, kind: Run['kind'], row: Row, columns: readonly string[] = []): void {
    const id = row[0] as string;
    const runs = ensure(this.#runs, table, () => []);
    let run = runs.at(-1);
    // Where a row's steps could make way for another's unique key, none of them may be skipped.
    const folds = kind === 'update' && run?.rows.has(id) && table.data.unique.length === 0;
    if (!run || (!folds && (run.kind !== kind || run.rows.has(id)))) {
      run = { kind, rows: new Map(), columns: new Set() };
      runs.push(run);
    }
    run.rows.set(id, row);
    for (const column of columns) run.columns.add(column);
    this.size++;
  }

  holds(tables: ReadonlySet<string>): boolean {
    return [...this.#runs.keys()].some(({ name }) => tables.has(name));
  }

  flush(): Promise<void> {
    const held = this.#runs;
    if (held.size === 0) return this.written;
    this.#runs = new Map();
    this.size = 0;
    this.written = this.written.then(async () => {
      for (const [table, runs] of held) {
        for (const tree of runs.flatMap((run) => statementsOf(table, run))) await this.#write(tree);
      }
    });
    return this.written;
  }

  async #write(tree: WriteTree): Promise<void> {
    try {
      await this.#session.writeRows(tree);
    } catch (error) {
      // A held-back write fails later than its turn, when the mutation may be at another table.
      if (error instanceof ValidationError) {
        throw invalid({ table: error.table }, Object.entries(error.issues));
      }
      throw asRace(error);
    }
  }
}

/**
 * Turns a clash on a new row's id into a write conflict. Another transaction has just created that
 * row, and a second try will find it.
 */
export function asRace(error: unknown): unknown {
  return error instanceof UniqueViolationError && `${error.fields}` === 'id'
    ? new TransactionError('write_conflict', 'Two transactions created one row at once.')
    : error;
}
