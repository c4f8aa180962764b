import { readdirSync } from 'node:fs';
import { expect, test } from '@playwright/test';
import { COMPILERS } from '../../scripts/run-program.js';
import { OutsideApp } from './outside-app.js';

const VITE = 'node_modules/vite/bin/vite.js';

let app: OutsideApp;
let installedForHoldfast: string[];

test.beforeAll(() => {
  app = new OutsideApp();
  app.install(app.pack(), 'zod');
  installedForHoldfast = readdirSync(app.path('node_modules'), { recursive: true }).map(String);
  app.install('vite', '@types/react', '@types/node');
});
test.afterAll(() => app.remove());

test('a browser-only app gets no native module and no server driver', () => {
  expect(installedForHoldfast).toContain('holdfast');
  const native = /\.node$|binding\.gyp$|^(better-sqlite3|pg|react)$/;
  expect(installedForHoldfast.filter((file) => native.test(file))).toEqual([]);
});

test("the tarball works in Vite's dev server with no configuration", async ({ browser }) => {
  await app.expectMainJob(browser, [VITE, '--host', '127.0.0.1']);
});

test('the tarball works in a Vite build on a plain static host', async ({ browser }) => {
  app.run(process.execPath, VITE, 'build');
  await app.expectMainJob(browser, ['serve-folder.js', 'dist']);
});

test('an app that emits declarations can name every type that it infers', () => {
  expect(app.typeErrors(COMPILERS['7'], 'nodenext')).toBe('');
});
