import { stepsBetween } from '../../sql/migration/plan.js';
import type { SyncedTable } from '../access/synced-table.js';
import type { ServerContext } from '../core/server-context.js';
import { renameInOutcomes } from '../ledger/clients.js';
import type { SyncLedger } from '../ledger/sync-ledger.js';
import { createTables, readMeta, writeMeta } from '../ledger/tables.js';
import { rechannel } from './rechannel.js';

const BY_TABLE = ['_hf_sync_entries', '_hf_sync_unborn'];

/** The ledger names tables, so it follows the migrations that rename and drop them. */
async function followMigrations({ runtime: { schema } }: ServerContext, ledger: SyncLedger) {
  const stored = await readMeta(ledger, 'version');
  if (Number(stored) >= schema.version) return;
  const steps = stored ? stepsBetween(schema.data, Number(stored)) : [];
  await renameInOutcomes(ledger, steps);
  for (const step of steps) {
    for (const name of BY_TABLE) {
      if (step.kind === 'drop-table') {
        await ledger.run(`DELETE FROM ${name} WHERE tbl = ?`, step.table);
      } else if (step.kind === 'rename-table') {
        await ledger.run(`UPDATE ${name} SET tbl = ? WHERE tbl = ?`, step.to, step.from);
      }
    }
  }
  await writeMeta(ledger, 'version', String(schema.version));
}

/** A rule's text is the same, but a migration may have changed the values that it reads. */
function fingerprint({ runtime }: ServerContext, table: SyncedTable): string {
  return `${runtime.schema.data.migrations.at(-1)?.version ?? 0} ${table.ruleText}`;
}

/**
 * Sets up the bookkeeping, and places the rows of each table whose rule is new or has another text.
 * Returns the other tables.
 */
export async function prepareLedger(
  server: ServerContext,
  announce: (channels: readonly string[]) => void,
): Promise<SyncedTable[]> {
  const { transactions, tables, runtime } = server;
  const outdated = await transactions.write(
    async (ledger) => {
      await createTables(ledger);
      await followMigrations(server, ledger);
      const rules = await ledger.run(
        "SELECT name, content FROM _hf_sync_meta WHERE name LIKE 'rule %'",
      );
      const placed = new Map(rules.map(([name, text]) => [String(name).slice(5), text]));
      for (const name of placed.keys()) {
        const table = tables.get(name);
        if (table && placed.get(name) === fingerprint(server, table)) continue;
        // Struck first, so that a start that is cut short is made up for under any rule.
        placed.delete(name);
        await ledger.run('DELETE FROM _hf_sync_meta WHERE name = ?', `rule ${name}`);
        if (!table) await ledger.run('DELETE FROM _hf_sync_entries WHERE tbl = ?', name);
      }
      return [...tables.values()].filter(({ name }) => !placed.has(name));
    },
    runtime.root,
    { lock: 'holdfast.ledger' },
  );
  for (const table of outdated) {
    await rechannel(server, table, announce);
    await transactions.write((ledger) =>
      writeMeta(ledger, `rule ${table.name}`, fingerprint(server, table)),
    );
  }
  return [...tables.values()].filter((table) => !outdated.includes(table));
}
