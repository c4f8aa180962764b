import { randomUUID } from 'node:crypto';
import { expect, it } from 'vitest';
import type { MigrationStep } from '../../src/data/schema-data.js';
import { column, schemaOf, shortcuts, table } from './connections.js';
import { edgeConnection } from './edge-connection.js';

it('migrates a Durable Object whole or not at all', async () => {
  const name = randomUUID();
  const first = schemaOf(
    table('notes', [column('title', 'text'), column('n', 'integer')], { search: ['title'] }),
  );
  await shortcuts(await edgeConnection(first, name)).insert('notes', {
    id: 'a',
    title: 'Élan',
    n: 2,
  });
  const memos = table('memos', [column('title', 'text'), column('n', 'decimal', { scale: 2 })], {
    search: ['title'],
  });
  const second = (sqlite: string) => {
    const steps: MigrationStep[] = [
      { kind: 'rename-table', from: 'notes', to: 'memos' },
      { kind: 'convert-values', table: 'memos', column: 'n', sqlite, postgres: '' },
    ];
    return { version: 2, tables: [memos], migrations: [{ version: 2, steps }] };
  };
  await expect(edgeConnection(second("'words'"), name)).rejects.toMatchObject({
    code: 'migration_failed',
  });
  await edgeConnection(second('value * 100'), name);
  const grown = {
    ...memos,
    columns: [...memos.columns, column('done', 'boolean', { nullable: false, default: 1 })],
  };
  const { rows, ids } = shortcuts(
    await edgeConnection({ version: 3, tables: [grown], migrations: [] }, name),
  );
  expect(await rows('memos')).toEqual([['a', 'Élan', '200', 1]]);
  expect(await ids('memos', undefined, 'ela')).toEqual(['a']);
});
