import { availableParallelism, cpus, totalmem } from 'node:os';
import { Command, Option } from 'commander';
import { postgresStore } from 'holdfast/server/postgres';
import { startCluster } from '../../test/postgres/cluster.js';
import { createNamespace, type Namespace } from '../../test/postgres/namespace.js';
import { measureFirstSync } from '../sync/first-sync.js';
import { measureCrowd } from './crowd.js';
import { count, type Finding, markdownTable, ratioFinding } from './finding.js';
import { measurePulls } from './pulls.js';
import { measurePushes } from './pushes.js';
import { percentile } from './timing.js';
import { writeResults } from './write-results.js';

const FULL = { clients: 1000, seconds: 15, batches: 50, rows: 100_000, passes: 3 };
const QUICK = { clients: 100, seconds: 3, batches: 15, rows: 10_000, passes: 1 };

type Part = (fresh: () => Promise<Namespace>, size: typeof FULL) => Promise<Finding[]>;

const parts = {
  crowd: async (fresh, { clients, seconds }) => measureCrowd(await fresh(), clients, seconds),
  pushes: async (fresh, { batches }) => measurePushes(await fresh(), batches),
  pulls: async (fresh, { rows }) => measurePulls([await fresh(), await fresh()], rows),
  async browser(fresh, { rows, passes }) {
    const found = await measureFirstSync(postgresStore((await fresh()).url), rows, passes);
    const median = (key: 'pulled' | 'created') =>
      percentile(
        found.map((pass) => pass[key]),
        50,
      );
    const measure = `A first sync of ${count(rows)} rows into Chromium, against creating them there`;
    return [ratioFinding(measure, [median('pulled'), median('created')], 'ms', 'at most', 2)];
  },
} satisfies Record<string, Part>;

const names = Object.keys(parts) as (keyof typeof parts)[];
const {
  quick,
  write,
  only = names,
} = new Command('npm run bench:server --')
  .description('Measures the sync server on a PostgreSQL of its own, all on the loopback address.')
  .option('--quick', 'a tenth of the sizes')
  .addOption(new Option('--only <parts...>', 'some of the parts').choices(names))
  .addOption(
    new Option('--write', 'put the results in docs/postgres.md').conflicts(['quick', 'only']),
  )
  .parse()
  .opts<{ quick?: boolean; write?: boolean; only?: typeof names }>();

const cluster = await startCluster();
const findings: Finding[] = [];
let version: unknown;
try {
  for (const name of only) {
    console.error(`Measuring ${name}`);
    const databases: Namespace[] = [];
    const fresh = async () => databases[databases.push(await createNamespace(cluster.url)) - 1]!;
    try {
      const found = await parts[name](fresh, quick ? QUICK : FULL);
      for (const { measure, result } of found) console.error(`  ${measure}: ${result}`);
      findings.push(...found);
      version ??= (await databases[0]!.rows('SHOW server_version'))[0]?.server_version;
    } finally {
      for (const database of databases) await database.drop();
    }
  }
} finally {
  await cluster.dispose();
}

const machine = `${availableParallelism()} cores (${cpus()[0]?.model}) and ${Math.round(totalmem() / 2 ** 30)} GB`;
const report = `${markdownTable(findings)}

Measured by \`npm run bench:server\` with Node ${process.versions.node} and PostgreSQL ${version} at its default settings.
The clients, the nodes and the database share ${machine}.`;
console.log(report);
if (write) writeResults(report);
process.exitCode = findings.every(({ target }) => target?.met ?? true) ? 0 : 1;
