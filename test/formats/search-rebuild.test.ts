import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { expect, it, onTestFinished } from 'vitest';
import { unreachable } from '../sync/line.js';
import { startDevice } from '../sync/rig.js';
import { ANN, schema } from './notebook.js';
import { openNotebookServer } from './notebook-server.js';
import { expectFound, retitle } from './released-text.js';

/** A copy of a released file, with a title that the release's own triggers have indexed. */
function released(name: string): string {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, name);
  writeFileSync(file, gunzipSync(readFileSync(new URL(`fixtures/v1/${name}.gz`, import.meta.url))));
  new Sqlite(file).exec(retitle('shared')).close();
  return file;
}

it("rebuilds a released device's search index when it opens", async () => {
  const device = await startDevice(readFileSync(released('device.sqlite')));
  const sync = { auto: false, headers: ANN, fetch: unreachable };
  const db = await device.open({ schema, user: 'ann', sync });
  await expectFound((text) => db.notes.query().search(text).pluck('id'), ['shared']);
  expect((await db.sync.status()).pending).toBe(4);
});

it("rebuilds a released SQLite server's index once, and other programs keep it up", async () => {
  const file = released('server.sqlite');
  await (await openNotebookServer(file)).close();
  const tool = new Sqlite(file).exec('PRAGMA trusted_schema = OFF').exec(retitle('parent'));
  const layout = tool.pragma('schema_version');
  const server = await openNotebookServer(file);
  const search = (text: string) => server.db.notes.query().search(text).orderBy('id').pluck('id');
  await expectFound(search, ['parent', 'shared']);
  expect(tool.pragma('schema_version')).toEqual(layout);
  expect(tool.prepare('SELECT format FROM _hf_store').get()).toEqual({ format: 2 });
  tool.close();
  await server.close();
});
