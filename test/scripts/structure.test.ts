import { expect, it } from 'vitest';
import { structureFaults } from '../../scripts/structure.js';

const faultsOf = (files: Record<string, string>) => structureFaults(new Map(Object.entries(files)));

it.each([
  [
    'src/orm/model/a.ts',
    "import { b } from '../../services/events/b.js'",
    'src/services/events/b.js',
  ],
  ['worker/engine/a.ts', "export { b } from '../../src/orm/model/b.js'", 'src/orm/model/b.js'],
  ['src/client/a.ts', "await import('../server/b.js')", 'src/server/b.js'],
  ['src/services/a.ts', "import type { B } from '../client/b.js'", 'src/client/b.js'],
  ['worker/engine/a.ts', "import { z } from 'zod'", 'zod'],
  ['src/bindings/store/a.ts', "import { useMemo } from 'react'", 'react'],
  ['src/tools/a.ts', "import { model } from 'holdfast'", 'holdfast'],
])('refuses in %s: %s', (file, text, target) => {
  expect(faultsOf({ [file]: text })).toEqual([`${file} must not import ${target}.`]);
});

it('lets code use the layers below it, and models name the types of their database', () => {
  const files = {
    'src/server/a.ts': "import { b } from '../sql/b.js'",
    'src/orm/model/a.ts': "import type { Handle } from '../../services/database/handle.js'",
  };
  expect(faultsOf(files)).toEqual([]);
});

it('allows a circle only between models, relations and model queries', () => {
  const circle = (other: string) => ({
    'src/orm/model/a.ts': `import { b } from '../${other}/b.js'`,
    [`src/orm/${other}/b.ts`]: "import { a } from '../model/a.js'",
  });
  expect(faultsOf(circle('relations'))).toEqual([]);
  expect(faultsOf(circle('schema'))).toEqual([expect.stringContaining('→ src/orm/schema →')]);
});

it('names a stray file, a crowded folder and a class name that is used twice', () => {
  const crowd = Array.from({ length: 21 }, (_, at) => [`src/sql/${at}.ts`, '']);
  const twice = { 'src/data/a.ts': 'class Store {}', 'worker/b.ts': 'export class Store {}' };
  expect(faultsOf({ 'src/utils/a.ts': '', ...Object.fromEntries(crowd), ...twice })).toEqual([
    'src/utils/a.ts is in no layer.',
    'src/sql has more than 20 files. Split it by job.',
    'worker/b.ts and src/data/a.ts both have a class Store.',
  ]);
});
