import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { defineSchema, model } from 'holdfast';
import { createTestDatabase } from 'holdfast/testing';
import { build } from 'rolldown';
import { describe, expect, it, onTestFinished } from 'vitest';
import { z } from 'zod';
import { root } from '../../scripts/entries.js';
import { emptyApp, holdfast } from '../app/command-line.js';

const CONFIG = `
import { defineSchema, model } from 'holdfast';
import { sqliteStore } from 'holdfast/server/sqlite';
import { z } from 'zod';

const version: number = 1;
class Note extends model('notes', { text: z.string() }) {}
// A timer that the app forgot must not keep the command from ending.
setInterval(() => {}, 1000);

export default async () => ({
  schema: defineSchema({ version, models: { notes: Note } }),
  store: sqliteStore('data/app.db'),
  access: 'everyone',
  basePath: '/api/sync',
});`;

class Note extends model('notes', { text: z.string() }) {}
const schema = defineSchema({ version: 1, models: { notes: Note } });

/** An app with Holdfast in its node_modules, so that the command and the config share one copy. */
async function installedApp(): Promise<string> {
  const outer = emptyApp();
  symlinkSync(join(root, 'node_modules'), join(outer, 'node_modules'), 'junction');
  const app = join(outer, 'app');
  const installed = join(app, 'node_modules/holdfast');
  mkdirSync(installed, { recursive: true });
  copyFileSync(join(root, 'package.json'), join(installed, 'package.json'));
  const entries = ['index', 'tools/cli/index', 'server/stores/sqlite'];
  await build({
    input: Object.fromEntries(entries.map((name) => [name, join(root, `src/${name}.ts`)])),
    external: /^[^./]/,
    platform: 'node',
    output: { dir: join(installed, 'dist/src') },
  });
  writeFileSync(join(app, 'holdfast.config.ts'), CONFIG);
  return app;
}

function start(app: string, port: number) {
  const command = [join(app, 'node_modules/holdfast/dist/src/tools/cli/index.js'), 'serve'];
  const child = spawn(process.execPath, command, { cwd: app, env: { PORT: String(port) } });
  onTestFinished(() => void child.kill('SIGKILL'));
  let text = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (part) => (text += part));
  const ended = once(child, 'close').then(([code]) => ({ code, text }));
  return { child, ended, text: () => text };
}

describe('holdfast serve', () => {
  it('syncs from a TypeScript config, stops cleanly on a signal, and keeps the data', async () => {
    const app = await installedApp();
    const seen: string[][] = [];
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      const { child, ended, text } = start(app, 0);
      await expect.poll(text).toMatch(/^Sync server at http:\/\/127\.0\.0\.1:\d+\/api\/sync\n$/);
      const url = text().trim().split(' ').at(-1) as string;
      // It stays connected, so the server has an open stream to end.
      const db = await createTestDatabase({ schema, sync: { url } });
      await db.notes.create({ text: signal });
      await db.sync.now();
      seen.push(await db.notes.query().orderBy('text').pluck('text'));
      child.kill(signal);
      expect((await ended).code).toBe(0);
      await db.close();
    }
    expect(seen).toEqual([['SIGINT'], ['SIGINT', 'SIGTERM']]);
  });

  it('exits with 1 when its port is taken', async () => {
    const holder = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void holder.close());
    await once(holder, 'listening');
    const { port } = holder.address() as { port: number };
    expect(await start(await installedApp(), port).ended).toEqual({
      code: 1,
      text: `error: Port ${port} is in use. Choose another with --port.\n`,
    });
  });

  it.each([
    [undefined, 'There is no own.mjs'],
    ['export default { port: 1 }', 'is not a config module'],
    ['throw new Error("broken config")', 'broken config'],
  ])('exits with 1 and says why for the config %s', async (text, message) => {
    const app = emptyApp();
    if (text) writeFileSync(join(app, 'own.mjs'), text);
    expect(await holdfast(app, 'serve own.mjs --port 0')).toMatchObject({
      code: 1,
      err: expect.stringContaining(message),
    });
  });

  it('exits with 1 and no stack when the config is a folder', async () => {
    const app = emptyApp();
    mkdirSync(join(app, 'config'));
    const { code, err } = await holdfast(app, 'serve config --port 0');
    expect([code, err.trimEnd().split('\n').length]).toEqual([1, 1]);
  });

  it('still loads the config where tsconfig.json extends a package that is missing', async () => {
    const app = emptyApp();
    writeFileSync(join(app, 'tsconfig.json'), '{ "extends": "@tsconfig/only-in-development" }');
    writeFileSync(join(app, 'own.ts'), 'throw new Error("the config ran")');
    const { err } = await holdfast(app, 'serve own.ts --port 0');
    expect(err).toMatch(/^warning: .*tsconfig\.json.*\nerror: .*the config ran/);
  });

  it('refuses a PORT that is no port, and an empty host', async () => {
    const app = emptyApp();
    expect((await holdfast(app, 'serve', { PORT: 'http' })).err).toContain('PORT must be');
    expect((await holdfast(app, 'serve --host=')).err).toContain('--host needs an address');
  });
});
