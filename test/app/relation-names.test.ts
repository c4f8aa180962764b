import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { root } from '../../scripts/entries.js';
import { COMPILERS } from '../../scripts/run-program.js';

const OF_TASK = ['comments', 'labels', 'project', 'steps', 'tags'];
const OF_PROJECT = ['project.comments', 'project.tasks', 'project.topTask'];

const MISSPELT: [code: string, names: string[]][] = [
  ["query.with('lables')", OF_TASK],
  ["query.with('project', 'lables')", OF_TASK],
  ["query.with('project.tsks')", OF_PROJECT],
  ["query.with('project.tsks', (q) => q)", OF_PROJECT],
  ['query.with({ lables: (q) => q })', OF_TASK],
  ["query.has('lables')", OF_TASK],
  ["query.whereHas('project.tsks', (q) => q)", OF_PROJECT],
  ["query.whereRelation('lables', 'name', 'x')", OF_TASK],
  ["query.withCount('steps', 'lables')", OF_TASK],
  ["query.withCount('lables as n', (q) => q)", OF_TASK],
  ["query.withExists('lables')", OF_TASK],
  ["task.load('lables')", OF_TASK],
  ["task.load('project.tsks', (q) => q)", OF_PROJECT],
  ["task.loadCount('steps', 'lables')", OF_TASK],
  ["task.loadMissing('steps', 'labels', 'project.tsks')", OF_PROJECT],
];

const VALID = [
  "(await query.withExists('steps as any', (q) => q.where('text', '')).firstOrFail()).any satisfies boolean",
  "(await task.loadCount('steps as n', (q) => q.where('text', ''))).n satisfies number",
  "(await task.loadMissing('steps', (q) => q.where('text', ''))).loaded.steps satisfies Step[]",
  "class A extends model('a', {}) { loadCount(a: number, b: Date, c: null) { return [a, b, c]; } async loadMissing() {} }",
];

const HEAD = `import { model } from 'holdfast'; import type { Step, Task, Tracker } from '${join(root, 'test/behaviour/tracker.js')}'; declare const db: Tracker, task: Task; const query = db.tasks.query();`;
const lines = [HEAD, ...MISSPELT.map(([code]) => code), ...VALID];
let errors: string[];

const errorsOf = (code: string) =>
  errors.filter((error) => error.includes(`app.ts(${lines.indexOf(code) + 1},`)).join('');

beforeAll(() => {
  const cache = join(root, 'node_modules/.cache');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'relation-names-'));
  try {
    const compilerOptions = { noImplicitOverride: false, types: [] };
    const config = {
      extends: join(root, 'tsconfig.json'),
      compilerOptions,
      files: ['app.ts'],
      include: [],
    };
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    writeFileSync(join(folder, 'app.ts'), lines.join(';\n'));
    const { stdout } = spawnSync(process.execPath, [COMPILERS['7'], '-p', folder], {
      encoding: 'utf8',
    });
    errors = stdout.split(/^(?=\S)/m);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}, 120_000);

describe('the compiler', () => {
  it.each(MISSPELT)('lists the valid relations for %s', (code, names) => {
    for (const name of names) expect(errorsOf(code)).toContain(`"${name}"`);
  });

  it.each([HEAD, ...VALID])('accepts %s', (code) => {
    expect(errorsOf(code)).toBe('');
  });
});
