import { readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect, test } from '@playwright/test';
import { root } from '../../scripts/entries.js';
import { COMPILERS } from '../../scripts/run-program.js';
import { OutsideApp } from './outside-app.js';

const NEXT = 'node_modules/next/dist/bin/next';
const ON_LOOPBACK = ['--hostname', '127.0.0.1', '--port', '0'];

let app: OutsideApp;

test.describe.configure({ timeout: 900_000 });
test.beforeEach(() => {
  app = new OutsideApp();
});
test.afterEach(() => app.remove());

test('the last commit installs from a git URL, and works in a Vite build', async ({ browser }) => {
  app.install(`git+${pathToFileURL(root)}`, 'zod', 'vite');
  app.run('npx', 'vite', 'build');
  await app.expectMainJob(browser, ['serve-folder.js', 'dist']);
});

test("Vite 7's dev server works once Holdfast is left out of pre-bundling", async ({ browser }) => {
  app.install(app.pack(), 'zod', 'vite@7');
  const config = "export default { optimizeDeps: { exclude: ['holdfast'] } };";
  writeFileSync(app.path('vite.config.js'), config);
  await app.expectMainJob(browser, ['node_modules/vite/bin/vite.js', '--host', '127.0.0.1']);
});

test('webpack 5 needs no configuration', async ({ browser }) => {
  app.install(app.pack(), 'zod', 'webpack@5', 'webpack-cli');
  app.run('npx', 'webpack', '--mode', 'production', '--entry', './src/main.js');
  const page = readFileSync(app.path('index.html'), 'utf8');
  const script = page.replace('type="module" src="/src/main.js"', 'src="/main.js"');
  writeFileSync(app.path('dist/index.html'), script);
  await app.expectMainJob(browser, ['serve-folder.js', 'dist']);
});

test('Next.js needs no configuration, in dev or in a build', async ({ browser }) => {
  process.env.NEXT_TELEMETRY_DISABLED = '1';
  app.install(app.pack(), 'zod', 'next@16', 'react', 'react-dom');
  await app.expectMainJob(browser, [NEXT, 'dev', ...ON_LOOPBACK]);
  app.run(process.execPath, NEXT, 'build');
  await app.expectMainJob(browser, [NEXT, 'start', ...ON_LOOPBACK]);
});

test('the types work on TypeScript 5.9 and 7, with the declarations checked too', () => {
  app.install(app.pack(), 'zod', '@types/react', '@types/node');
  for (const compiler of Object.values(COMPILERS)) {
    for (const module of ['nodenext', 'preserve'] as const) {
      expect(app.typeErrors(compiler, module)).toBe('');
    }
  }
});

test('the command line tool runs from the tarball', () => {
  app.install(app.pack(), 'zod');
  expect(app.run('npx', '--no', '--', 'holdfast', '--help')).toContain('serve');
});
