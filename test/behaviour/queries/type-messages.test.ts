import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { root } from '../../../scripts/entries.js';
import { COMPILERS } from '../../../scripts/run-program.js';

const COLUMNS = ['"title"', '"votes"', '"due_at"'];
const MISTAKES: [code: string, shown: string[]][] = [
  [`where('titel', 'A')`, COLUMNS],
  [`where('titel', '>', 'A')`, COLUMNS],
  [`orWhereIn('titel', [])`, COLUMNS],
  [`orderBy('titel')`, COLUMNS],
  [`select('titel')`, COLUMNS],
  [`withCount('steps').orderByDesc('step_count')`, ['"steps_count"']],
  [`orderBy('project.nmae')`, ['"project.name"']],
  [`update({ 'meta->rank': 'first' })`, ['number']],
];

it('shows the valid names in the type error for a misspelt column', { timeout: 120_000 }, () => {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-types-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const tracker = JSON.stringify(join(root, 'test/behaviour/tracker.js'));
  const lines = [
    `import type { Tracker } from ${tracker}; declare const db: Tracker;`,
    ...MISTAKES.map(([code]) => `db.tasks.query().${code};`),
  ];
  const config = {
    extends: join(root, 'tsconfig.json'),
    compilerOptions: { types: [] },
    include: ['app.ts'],
  };
  writeFileSync(join(folder, 'app.ts'), lines.join('\n'));
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const { stdout } = spawnSync(process.execPath, [COMPILERS['7']], {
    cwd: folder,
    encoding: 'utf8',
  });
  const errors = stdout.split(/^(?=\S)/m);
  MISTAKES.forEach(([, shown], at) => {
    const error = errors.find((text) => text.startsWith(`app.ts(${at + 2},`));
    for (const name of shown) expect(error).toContain(name);
  });
});
