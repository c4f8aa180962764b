import { postgresStore } from 'holdfast/server/postgres';
import { expect, it } from 'vitest';
import { fixtureOf, readSnapshot } from '../formats/deployments.js';
import { expectFound, retitle } from '../formats/released-text.js';
import { openStore, shortcuts } from '../sql/connections.js';
import { freshDatabase } from './fresh-database.js';

it("rebuilds a released database's search index, and other programs keep it up", async () => {
  const { url, name, rows, tool } = await freshDatabase();
  const { server } = readSnapshot(fixtureOf('v1', { storage: 'opfs', store: 'postgres' }));
  const dump = `${Buffer.from(server['dump.sql']!, 'base64')}`
    .replace(/^\\(un)?restrict .*$/gm, '')
    .replace(/\bpublic\b/g, name);
  // The dump leaves this session with no search_path.
  await tool.query(dump);
  await rows(retitle('shared', `${name}.notes`));
  const [stored] = await rows(`SELECT definition FROM ${name}._hf_store`);

  const indexOnly = new URL(url);
  indexOnly.searchParams.set('options', `-c search_path=${name} -c enable_seqscan=off`);
  const schema = JSON.parse(String(stored!.definition));
  const db = await openStore(postgresStore(indexOnly.href), { schema });
  await rows(retitle('parent', `${name}.notes`));
  await expectFound((text) => shortcuts(db).ids('notes', undefined, text), ['parent', 'shared']);
  expect((await db.explain({ table: 'notes', search: '北京' })).plan.join()).toMatch(
    'Index Scan on _hf_search_notes',
  );
  expect(await rows(`SELECT format, version::int FROM ${name}._hf_store`)).toEqual([
    { format: 2, version: 1 },
  ]);
});
