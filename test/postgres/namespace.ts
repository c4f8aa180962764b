import { randomBytes } from 'node:crypto';
import pg from 'pg';

/** An empty schema in a database, and a connection to it such as another tool would have. */
export interface Namespace {
  /** Connections by this URL have the schema as their current one, and its name as theirs. */
  readonly url: string;
  readonly name: string;
  readonly tool: pg.Client;
  /** Runs SQL on `tool`. */
  rows(sql: string, ...values: unknown[]): Promise<Record<string, unknown>[]>;
  drop(): Promise<void>;
}

export async function createNamespace(databaseUrl: string): Promise<Namespace> {
  const name = `holdfast_${randomBytes(6).toString('hex')}`;
  const url = new URL(databaseUrl);
  url.searchParams.set('options', `-c search_path=${name}`);
  url.searchParams.set('application_name', name);
  const tool = new pg.Client(url.href).on('error', () => {});
  await tool.connect();
  await tool.query(`CREATE SCHEMA ${name}; SET default_transaction_isolation = 'read committed'`);
  return {
    url: url.href,
    name,
    tool,
    rows: async (sql, ...values) => (await tool.query(sql, values)).rows,
    async drop() {
      await tool.query(`ROLLBACK; DROP SCHEMA ${name} CASCADE`);
      await tool.end();
    },
  };
}
