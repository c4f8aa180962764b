import type pg from 'pg';
import type { Commit, TableChange } from '../../../data/commit.js';
import type { Row } from '../../../data/schema-data.js';
import type { StoreConnection, StoreOptions, StoreSession } from '../../core/store.js';
import { collector } from './collect.js';
import type { Command, Reply } from './command-batch.js';
import { ConnectionPool } from './connection-pool.js';
import { LONGEST_DELAY } from './idle-watch.js';
import { NodeMessenger } from './node-messenger.js';
import { preparePostgres } from './prepare.js';
import { explainWith } from './session.js';
import { PostgresTransactions, retryConflicts } from './transactions.js';

/** What one node tells the others: text that was published, or what a commit changed. */
type NodeMessage = string | readonly TableChange[];

/** Other nodes are told of a larger change only that it touched the table. */
const MAX_IDS_SENT = 50;

/** Opens a store on a pool. If it `owns` the pool, it ends it on closing. */
export async function connectPostgres(
  pool: pg.Pool,
  owns: boolean,
  options: StoreOptions,
): Promise<StoreConnection> {
  const { schema, onMessage, report } = options;
  const connections = new ConnectionPool(pool, schema);
  const listeners = new Set<{ hear(commit: Commit): void }>();
  // The pool replaces an idle connection that fails. Unheard, the event would end the process.
  const ignore = (): void => {};
  pool.on('error', ignore);

  async function leavePool(): Promise<void> {
    await connections.close(Math.min(options.idleTimeout, LONGEST_DELAY));
    if (owns) await pool.end();
    else pool.off('error', ignore);
  }

  function announce(commit: Commit): void {
    for (const { hear } of [...listeners]) {
      try {
        hear(commit);
      } catch (error) {
        report(error);
      }
    }
  }

  function hear(messages: NodeMessage[]): void {
    for (const message of messages) {
      if (typeof message === 'string') onMessage(message);
      else announce({ origin: 'server', tables: message });
    }
  }

  function missed(): void {
    const tables = schema.tables.map(({ name, columns }) => {
      return { table: name, ids: null, rows: null, fields: columns.map((column) => column.name) };
    });
    announce({ origin: 'server', tables });
    onMessage(null);
  }

  let messenger: NodeMessenger<NodeMessage>;
  try {
    const { namespace, searchPath } = await retryConflicts(() =>
      connections.borrow((connection) => preparePostgres(connection, schema)),
    );
    connections.searchPath = searchPath;
    messenger = new NodeMessenger(pool.options, connections, namespace, { hear, missed, report });
    await messenger.connect();
  } catch (error) {
    await leavePool();
    throw error;
  }

  const transactions = new PostgresTransactions(connections, options, (tables, foreign) => {
    announce({ origin: foreign ? 'server' : 'local', tables });
    messenger.send(
      tables.map((table) =>
        (table.ids?.length ?? 0) > MAX_IDS_SENT ? { ...table, ids: null } : table,
      ),
    );
  });
  const { compiler } = transactions;
  const alone = <T>(work: (session: StoreSession) => Promise<T>, readOnly?: boolean): Promise<T> =>
    retryConflicts(() => transactions.run(work, { readOnly }));

  async function read(command: Command): Promise<Reply> {
    const [reply] = await connections.borrow((connection) => connection.begin().run([command]));
    await transactions.announced();
    return reply as Reply;
  }

  let closing: Promise<void> | undefined;
  return {
    dialect: 'postgres',
    select: async (query) => (await read(compiler.select(query))).rows as Row[],
    explain: async (query) => explainWith(compiler.select(query), read),
    write: (statement) => alone((session) => session.write(statement)),
    raw: (statement) => alone((session) => session.raw(statement), statement.readOnly),
    transaction: (work, settings) => transactions.run(work, settings),
    collect: collector(connections, transactions, schema),
    publish: (message) => messenger.send(message),
    onCommit(hear) {
      const listener = { hear };
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    close() {
      transactions.abort();
      closing ??= leavePool().then(() => messenger.close());
      return closing;
    },
  };
}
