import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../../scripts/entries.js';
import type { GrowthCommands } from '../page/growth.js';
import { median } from '../page/measure.js';
import { range, TABLE_ROWS, taskRow } from '../page/rows.js';
import { schema } from '../page/schema.js';
import { ALLOWED_RATIO, type Finding } from '../plan.js';
import { figure } from '../report/figure.js';
import type { Site } from './site.js';
import { type Visit, visit } from './visit.js';

type Tab = Visit<GrowthCommands>;
type Pair = readonly [small: number, large: number];

const PASSES = 15;
const LIVE_WRITES = 10;

function inTab<T>(site: Site, work: (tab: Tab) => Promise<T>): Promise<T> {
  return visit(site, 'growth', work);
}

function inTwoTabs<T>(site: Site, work: (small: Tab, large: Tab) => Promise<T>): Promise<T> {
  return inTab(site, (small) => inTab(site, (large) => work(small, large)));
}

/** Takes the two cases in turns. The first pass of each warms up. */
async function inTurns<Case>(
  cases: readonly [Case, Case],
  sample: (each: Case, pass: number) => Promise<number | number[]>,
): Promise<Pair> {
  const [small, large]: [number[][], number[][]] = [[], []];
  for (let pass = 0; pass <= PASSES; pass++) {
    small.push([await sample(cases[0], pass)].flat());
    large.push([await sample(cases[1], pass)].flat());
  }
  return [median(small.slice(1).flat()), median(large.slice(1).flat())];
}

function growth(label: string, [small, large]: Pair, unit = 'ms'): Finding {
  const ratio = large / small;
  return {
    label,
    measured: `${figure(large)} against ${figure(small)} ${unit}: ${ratio.toFixed(2)}×`,
    target: `at most ${ALLOWED_RATIO}×`,
    met: ratio <= ALLOWED_RATIO,
  };
}

function live(site: Site): Promise<Finding[]> {
  return inTab(site, async ({ call }) => {
    await call('fill', TABLE_ROWS);
    let [writes, reruns] = [0, 0];
    const times = await inTurns([10, 1000], async (queries) => {
      const result = await call('live', queries, LIVE_WRITES);
      if (queries === 1000) [writes, reruns] = [writes + LIVE_WRITES, reruns + result.reruns];
      return result.times;
    });
    return [
      {
        label: 'Live queries that a one-row write reruns, of 1,000',
        measured: `${reruns} in ${writes} writes`,
        target: 'one for each write',
        met: reruns === writes,
      },
      growth('Write to new result, 1,000 live queries against 10', times),
    ];
  });
}

function scale(site: Site): Promise<Finding[]> {
  return inTwoTabs(site, async (small, large) => {
    await small.call('fill', TABLE_ROWS);
    await large.call('fill', TABLE_ROWS * 10);
    const sizes = '500,000 rows against 50,000';
    const findings: Finding[] = [];
    const works = [
      ['find', 'Read by id'],
      ['page', 'Indexed page of 50'],
      ['write', 'Single write'],
    ] as const;
    for (const [work, label] of works) {
      const times = await inTurns([small, large], ({ call }, pass) => call(work, pass));
      findings.push(growth(`${label}, ${sizes}`, times));
    }
    for (const way of ['chunk', 'lazy'] as const) {
      const peak = async ({ call }: Tab) => (await call('walk', way)) / 1e6;
      const peaks = [await peak(small), await peak(large)] as const;
      findings.push(growth(`Peak page heap of \`${way}\`, ${sizes}`, peaks, 'MB'));
    }
    return findings;
  });
}

function outbox(site: Site): Promise<Finding[]> {
  return inTwoTabs(site, async (small, large) => {
    await large.call('queue', 100_000);
    await small.call('queue', 0);
    const times = await inTurns([small, large], ({ call }) => call('write'));
    return [growth('Single write, 100,000 more mutations in the outbox', times)];
  });
}

function blocking(during: string, durations: readonly number[]): Finding {
  const longest = `${durations.length}, the longest ${Math.max(...durations)} ms`;
  return {
    label: `Main-thread tasks over 50 ms in ${during}`,
    measured: durations.length > 0 ? longest : 'none',
    target: 'none',
    met: durations.length === 0,
  };
}

async function tasks(site: Site): Promise<Finding[]> {
  const imported = await inTab(site, ({ call }) => call('importRows'));
  // Only this part needs the server and its native driver.
  const { createSyncServer } = await import('holdfast/server');
  const { sqliteStore } = await import('holdfast/server/sqlite');
  const store = sqliteStore(join(site.folder, 'server.db'));
  const server = await createSyncServer({ schema, store, access: 'everyone' });
  const down = site.sync;
  try {
    await server.db.tasks.createMany(range(0, TABLE_ROWS).map(taskRow));
    site.sync = (request) => server.fetch(request);
    const synced = await inTab(site, ({ call }) => call('firstSync'));
    return [
      blocking('one `createMany` of 50,000 rows', imported),
      blocking('a first sync of 50,000 rows', synced),
    ];
  } finally {
    site.sync = down;
    await server.close();
  }
}

async function size(): Promise<Finding[]> {
  const command = ['--import', 'tsx', 'scripts/check-size.ts'];
  const { stdout, stderr } = spawnSync(process.execPath, command, { cwd: root, encoding: 'utf8' });
  const bytes = Number(/(\d+) bytes gzipped/.exec(stdout)?.[1]);
  if (!bytes) throw new Error(`The size check gave no size. ${stderr}`);
  return [
    {
      label: 'Page bundle, gzipped, without zod, React and the worker',
      measured: `${(bytes / 1000).toFixed(1)} kB`,
      target: 'at most 30 kB',
      met: bytes <= 30_000,
    },
  ];
}

/** The measurements that concern Holdfast alone. */
export const PARTS = { live, scale, outbox, tasks, size } satisfies Record<
  string,
  (site: Site) => Promise<Finding[]>
>;
