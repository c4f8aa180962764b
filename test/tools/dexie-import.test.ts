import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';

it('can be imported where the app has loaded another version of Dexie', () => {
  // This is how each copy of Dexie finds the one that was loaded first. It takes a fresh process.
  const script = `globalThis[Symbol.for('Dexie')] = { semVer: '3.2.7' };
    const entry = await import(${JSON.stringify(new URL('../../src/tools/dexie-import/index.ts', import.meta.url).href)});
    process.stdout.write(typeof entry.importDatabase);`;
  const flags = ['--import', 'tsx', '--input-type', 'module', '--eval', script];
  expect(execFileSync(process.execPath, flags, { encoding: 'utf8' })).toBe('function');
});
