import { ValidationError } from '../../src/data/errors.js';
import type { WriteTree } from '../../src/data/query-tree.js';
import type {
  Cell,
  ColumnData,
  ColumnType,
  SchemaData,
  TableData,
} from '../../src/data/schema-data.js';
import type { SqliteLink } from '../sqlite/sqlite-link.js';
import type { Pointer } from '../sqlite/wasm-api.js';
import { type Change, DETAILED_CHANGES, DETAILED_LENGTH, differences } from './change.js';
import { mayExceedRowLimit } from './size-limits.js';

const DELETE = 9;
const INSERT = 18;
const NUMBERS: readonly ColumnType[] = [
  'integer',
  'float',
  'boolean',
  'bigint',
  'decimal',
  'datetime',
];

/** A table with the place of each column in the stored record, which migrations can reorder. */
interface Layout {
  readonly table: TableData;
  readonly columns: readonly {
    readonly data: ColumnData;
    readonly place: number;
    /** Whether its values vary in length, as all but numbers do. */
    readonly sized: boolean;
  }[];
}

/** The changes of one running statement. */
interface Recording {
  readonly changes: Change[];
  /** Whether they go to the outbox, which needs whole rows. */
  readonly logged: boolean;
  /** The columns that the statement sets, if it is an update that came as a tree. */
  readonly assigned: ReadonlySet<string> | null;
  /** By the address of the table's name, which holds only while a statement runs. */
  readonly layouts: Map<Pointer, Layout | null>;
  failure?: unknown;
}

/**
 * Sees every row change through SQLite's pre-update hook. Unlike triggers, the hook also sees the
 * rows that `OR REPLACE` removes, writes no pages, and tells a rule's effects by their depth.
 */
export class ChangeCapture {
  readonly #link: SqliteLink;
  readonly #tables: ReadonlyMap<string, TableData>;
  readonly #layouts = new Map<TableData, Layout>();
  readonly #out: Pointer;
  #recording: Recording | null = null;

  constructor(link: SqliteLink, schema: SchemaData) {
    this.#link = link;
    this.#tables = new Map(schema.tables.map((table) => [table.name.toLowerCase(), table]));
    this.#out = link.sqlite.wasm.alloc(4);
    link.onClose(() => link.sqlite.wasm.dealloc(this.#out));
    const hook = link.callback('v(ppippjj)', (_context, _db, action, _schema, name) => {
      const recording = this.#recording;
      if (!recording || recording.failure) return;
      try {
        this.#see(recording, action, name);
      } catch (error) {
        // An exception must not unwind through SQLite's own stack.
        recording.failure = error;
      }
    });
    link.api.sqlite3_preupdate_hook(link.pointer, hook, 0);
  }

  /** Runs one statement and gives what it changed. If this throws, the caller must roll back. */
  record<T>(
    tree: WriteTree | null,
    logged: boolean,
    statement: () => T,
  ): { result: T; changes: Change[] } {
    if (this.#layouts.size === 0) this.#readLayouts();
    const assigned =
      tree?.kind === 'update'
        ? new Set(Object.keys({ ...tree.set, ...tree.increment, ...tree.touch }))
        : null;
    const recording: Recording = { changes: [], logged, assigned, layouts: new Map() };
    this.#recording = recording;
    try {
      const result = statement();
      if (recording.failure) throw recording.failure;
      return { result, changes: recording.changes };
    } finally {
      this.#recording = null;
    }
  }

  #readLayouts(): void {
    for (const table of this.#tables.values()) {
      const stored = this.#link
        .all('SELECT name FROM pragma_table_info(?) ORDER BY cid', [table.name])
        .map(([name]) => String(name).toLowerCase());
      const columns = table.columns.map((data) => ({
        data,
        place: stored.indexOf(data.name.toLowerCase()),
        sized: !NUMBERS.includes(data.type),
      }));
      this.#layouts.set(table, { table, columns });
    }
  }

  #see(recording: Recording, action: number, name: Pointer): void {
    let layout = recording.layouts.get(name);
    if (layout === undefined) {
      const table = this.#tables.get(this.#link.sqlite.wasm.cstrToJs(name)?.toLowerCase() ?? '');
      layout = (table && this.#layouts.get(table)) ?? null;
      recording.layouts.set(name, layout);
    }
    if (!layout) return;
    const { changes } = recording;
    const { table } = layout;
    const derived = this.#link.api.sqlite3_preupdate_depth(this.#link.pointer) > 0;
    const detailed = changes.length < DETAILED_CHANGES;
    const whole = detailed || (recording.logged && table.sync);
    if (action !== INSERT && action !== DELETE) {
      const update = this.#update(layout, derived ? null : recording.assigned, detailed, derived);
      if (update?.changed?.[0] !== 0) {
        if (update) changes.push(update);
        return;
      }
      // Everywhere else a row is known by its id, so a new id makes it another row.
    }
    if (action !== INSERT) {
      const before = this.#row(layout, 'old', whole);
      changes.push({ table, id: before[0] as string, before, after: null, changed: null, derived });
    }
    if (action !== DELETE) {
      const after = this.#row(layout, 'new', whole);
      const id = after[0] as string;
      const before = takeReplaced(changes, table, id);
      const changed = before && differences(before, after);
      if (changed?.length !== 0) changes.push({ table, id, before, after, changed, derived });
    }
  }

  /** Compares only the `assigned` columns, where they are known. Null if nothing changed. */
  #update(
    layout: Layout,
    assigned: ReadonlySet<string> | null,
    detailed: boolean,
    derived: boolean,
  ): Change | null {
    const { values } = this.#link;
    const { table, columns } = layout;
    const before: (Cell | undefined)[] = Array(columns.length).fill(undefined);
    let after: (Cell | undefined)[] = Array(columns.length).fill(undefined);
    const changed: number[] = [];
    let bytes = 0;
    for (let at = 0; at < columns.length; at++) {
      const { data, place, sized } = columns[at] as Layout['columns'][number];
      const compared = assigned?.has(data.name) ?? true;
      if (!compared && !sized && !detailed) continue;
      const next = this.#value(compared ? 'new' : 'old', place);
      const size = sized ? values.size(next) : 0;
      bytes += size;
      const old = compared ? this.#value('old', place) : next;
      if (compared && !values.same(old, next)) {
        changed.push(at);
        before[at] = this.#cell(old, table, data);
        after[at] = this.#cell(next, table, data);
      } else if (at === 0 || (detailed && size <= DETAILED_LENGTH)) {
        before[at] = this.#cell(old, table, data);
        after[at] = before[at];
      }
    }
    if (changed.length === 0) return null;
    if (mayExceedRowLimit(bytes, columns.length)) after = this.#row(layout, 'new', true);
    return { table, id: before[0] as string, before, after, changed, derived };
  }

  #row({ table, columns }: Layout, side: 'old' | 'new', whole: boolean): (Cell | undefined)[] {
    return columns.map(({ data, place }, index) =>
      whole || index === 0 ? this.#cell(this.#value(side, place), table, data) : undefined,
    );
  }

  #cell(value: Pointer, table: TableData, column: ColumnData): Cell {
    try {
      return this.#link.values.cell(value, column.type);
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      throw new ValidationError(table.name, { [column.name]: ['Expected text in UTF-8'] });
    }
  }

  #value(side: 'old' | 'new', place: number): Pointer {
    const { api, pointer, database, values } = this.#link;
    const code =
      side === 'old'
        ? api.sqlite3_preupdate_old(pointer, place, this.#out)
        : api.sqlite3_preupdate_new(pointer, place, this.#out);
    if (code !== 0) database.checkRc(code);
    return values.memory.pointerAt(this.#out);
  }
}

/**
 * `OR REPLACE` deletes a row and inserts its successor. With one id that is an update: sent as a
 * delete, it would set off the server's `onDelete` rules.
 */
function takeReplaced(changes: Change[], table: TableData, id: string): Change['before'] {
  for (let at = changes.length - 1; at >= 0; at--) {
    const change = changes[at] as Change;
    if (change.after !== null) break;
    if (change.table === table && change.id === id) return changes.splice(at, 1)[0]?.before ?? null;
  }
  return null;
}
