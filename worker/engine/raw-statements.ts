import { QueryError } from '../../src/data/errors.js';
import type { RawResult, RawSql } from '../../src/data/query-tree.js';
import type { SchemaData } from '../../src/data/schema-data.js';
import { assembleRaw } from '../../src/sql/raw/raw-statement.js';
import type { SqliteLink } from '../sqlite/sqlite-link.js';
import type { StoredValue } from '../sqlite/sqlite-values.js';
import type { Statement } from '../sqlite/statement.js';
import { StatementCache } from '../sqlite/statement-cache.js';
import type { Pointer } from '../sqlite/wasm-api.js';

const CACHED_STATEMENTS = 64;

const ALLOW = 0;
const DENY = 1;
const PRAGMA = 19;
const READ = 20;
/** DELETE, INSERT and UPDATE. */
const WRITES = new Set([9, 18, 23]);
/** SELECT, FUNCTION and RECURSIVE. */
const HARMLESS = new Set([21, 31, 33]);

/** Pragmas whose argument says what to report on, and sets nothing. */
const REPORTS =
  /^(table_(x?info|list)|index_(x?info|list)|foreign_key_list|(integrity|quick)_check)$/i;
/** Pragmas that act even with no argument. */
const ACTIONS = /^(optimize|wal_checkpoint|incremental_vacuum|shrink_memory)$/i;
/** Table-valued functions that read only their arguments. */
const FUNCTIONS = /^jsonb?_(each|tree)$/;
/** SQLite does not report the columns that these joins compare, so a table could go unnoticed. */
const IMPLICIT_JOIN = /\b(using|natural)\b/i;

/** What SQLite reported while it compiled one statement. */
interface Survey {
  tables: Set<string> | null;
  refusal?: string;
}

interface VettedStatement {
  readonly statement: Statement;
  readonly tables: readonly string[] | null;
  finalize(): void;
}

/** A statement of the app's, vetted and ready to run. */
export interface RawCall {
  readonly writes: boolean;
  run(): RawResult;
}

/**
 * Prepares the app's raw SQL. SQLite's authorizer reports each table that a statement would read or
 * write, and a statement that could damage Holdfast's own state is refused.
 */
export class RawStatements {
  readonly #link: SqliteLink;
  readonly #tables: ReadonlyMap<string, string>;
  readonly #cache = new StatementCache(CACHED_STATEMENTS, (sql) => this.#vet(sql));
  #authorizer: Pointer | undefined;
  #survey: Survey | null = null;

  constructor(link: SqliteLink, schema: SchemaData) {
    this.#link = link;
    this.#tables = new Map(schema.tables.map(({ name }) => [name.toLowerCase(), name]));
    link.onClose(() => this.#cache.clear());
  }

  prepare(raw: RawSql): RawCall {
    const { sql, values } = assembleRaw(raw, 'sqlite');
    const { statement, tables } = this.#cache.get(sql);
    const run = () => {
      const found = statement.all(values as StoredValue[]);
      const names = statement.columnNames();
      const rows = found.map((row) => Object.fromEntries(names.map((name, at) => [name, row[at]])));
      return { rows, tables };
    };
    return { writes: !statement.readOnly, run };
  }

  #vet(sql: string): VettedStatement {
    this.#installAuthorizer();
    const survey: Survey = { tables: IMPLICIT_JOIN.test(sql) ? null : new Set() };
    this.#survey = survey;
    try {
      const statement = this.#link.prepare(sql);
      const tables = survey.tables && [...survey.tables];
      return { statement, tables, finalize: () => statement.finalize() };
    } catch (error) {
      throw survey.refusal ? new QueryError('raw_refused', survey.refusal) : error;
    } finally {
      this.#survey = null;
    }
  }

  /** It stays in place, because setting an authorizer makes SQLite compile every statement again. */
  #installAuthorizer(): void {
    if (this.#authorizer) return;
    const link = this.#link;
    const text = (pointer: Pointer) => link.sqlite.wasm.cstrToJs(pointer);
    this.#authorizer = link.callback(
      'i(pipppp)',
      (_context, action, first, second, _db, trigger) => {
        const survey = this.#survey;
        if (!survey || HARMLESS.has(action) || (trigger && WRITES.has(action))) return ALLOW;
        const refusal = this.#judge(survey, action, text(first) ?? '', text(second));
        survey.refusal ??= refusal;
        return refusal ? DENY : ALLOW;
      },
    );
    link.api.sqlite3_set_authorizer(link.pointer, this.#authorizer, 0);
  }

  /** Gives the reason to refuse an action, if there is one. */
  #judge(survey: Survey, action: number, name: string, detail: string | null): string | undefined {
    const table = this.#tables.get(name.toLowerCase());
    if (action === READ) {
      if (table) survey.tables?.add(table);
      else if (!FUNCTIONS.test(name)) survey.tables = null;
      return undefined;
    }
    if (action === PRAGMA) {
      survey.tables = null;
      if (REPORTS.test(name) || (detail === null && !ACTIONS.test(name))) return undefined;
      return `Raw SQL cannot run PRAGMA ${name} this way: Holdfast manages the database's settings.`;
    }
    if (!WRITES.has(action) || name.startsWith('sqlite_')) {
      return 'Raw SQL can only read and change rows. To change tables, raise the schema version.';
    }
    if (table && !table.startsWith('_hf_')) return undefined;
    return `Raw SQL cannot write to "${name}". Write only to the tables of your models.`;
  }
}
