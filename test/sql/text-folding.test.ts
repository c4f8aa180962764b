import { setImmediate as nextTask } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import type { Connection } from '../../src/data/connection.js';
import { backends, column, field, schemaOf, shortcuts, table } from './connections.js';

const schema = schemaOf(
  table('notes', [column('title', 'text'), column('body', 'text')], {
    search: ['title', 'body'],
    textIndexes: ['title'],
  }),
);

const ALPHABETS = [
  'abeiABEI019',
  "aeoOé'’ßœÆİıệŁ\u0301\u0323",
  'αΣςσάΐΩ',
  'иЙйёЕїЎ',
  '北京市人𠮷\uf900',
  'かがカパｶﾞー',
  '서울한하국',
  'กขินำุ้',
  'محأَّד\u05b8',
  'कि\u0958ो्',
  'Ａ１ﬁ½²™🙂_-*%"',
];
const word = fc
  .constantFrom(...ALPHABETS)
  .chain((letters) => fc.string({ unit: fc.constantFrom(...letters), minLength: 1, maxLength: 5 }));
const anything = fc
  .string({ unit: 'binary', maxLength: 4 })
  .map((text) => text.replaceAll('\0', ''));
const sentence = fc
  .array(fc.oneof(word, word, word, fc.constantFrom(' ', ' ', '、'), anything), {
    maxLength: 60,
    size: 'max',
  })
  .map((parts) => parts.join(''));

const rows = fc
  .sample(fc.tuple(sentence, word), { seed: 14, numRuns: 80 })
  .map(([title, body], at) => ({ id: `${at + 100}`, title, body }));
const typed = [
  ...fc.sample(word, { seed: 15, numRuns: 120 }),
  ...rows.map(({ title }, at) => [...title].slice(at % 9, (at % 9) + 1 + (at % 40)).join('')),
];

async function answers(db: Connection, form?: string) {
  const { insert, ids } = shortcuts(db);
  const stored = (text: string) => (form ? text.normalize(form) : text);
  await insert(
    'notes',
    ...rows.map(({ id, title, body }) => ({ id, title: stored(title), body: stored(body) })),
  );
  const [searched, contained]: [Record<string, unknown[]>, Record<string, unknown[]>] = [{}, {}];
  for (const text of typed) {
    // SQLite in this process never yields, and fetch would miss that workerd closed an idle socket.
    await nextTask();
    searched[text] = await ids('notes', undefined, text);
    contained[text] = await ids('notes', { kind: 'contains', left: field('title'), text });
  }
  const key = { kind: 'text-key', of: field('title') } as const;
  const orderBy = [key, field('id')].map((by) => ({ by, descending: false }));
  const keys = await db.select({ table: 'notes', select: [field('id'), key], orderBy });
  return { searched, contained, keys };
}

const [[, openDevice], ...servers] = backends as [(typeof backends)[number], ...typeof backends];

const onDevice = new Map<string | undefined, Awaited<ReturnType<typeof answers>>>();

describe.each(servers)('generated text on %s', (_, open) => {
  it.each([undefined, 'NFD'])(
    'is found and ordered as on a device, in the form %s',
    async (form) => {
      const expected = onDevice.get(form) ?? (await answers(await openDevice(schema), form));
      onDevice.set(form, expected);
      expect(Object.values(expected.searched).filter((ids) => ids.length).length).toBeGreaterThan(
        80,
      );
      expect(await answers(await open(schema), form)).toEqual(expected);
    },
  );
});

describe.each(backends)('folded text on %s', (_, open) => {
  it('is found by its own words in either normal form', async () => {
    const { insert, ids } = shortcuts(await open(schema));
    const words = fc.sample(word, { seed: 16, numRuns: 100 }).map((text, at) => `w${at}x ${text}`);
    await insert(
      'notes',
      ...words.flatMap((text, at) =>
        ['NFC', 'NFD'].map((form) => ({ id: form + at, title: text.normalize(form) })),
      ),
    );
    for (const [at, given] of words.entries()) {
      for (const text of [given.normalize('NFC'), given.normalize('NFD')]) {
        const both = [`NFC${at}`, `NFD${at}`];
        expect(await ids('notes', undefined, text), text).toEqual(both);
        expect(await ids('notes', { kind: 'contains', left: field('title'), text }), text).toEqual(
          both,
        );
      }
    }
  });

  it('is found at the end of a long text without spaces, and never across two fields', async () => {
    const { insert, ids } = shortcuts(await open(schema));
    await insert('notes', { id: 'a', title: `${'京的北的'.repeat(20_000)}北京上`, body: '海' });
    expect([await ids('notes', undefined, '北京'), await ids('notes', undefined, '上海')]).toEqual([
      ['a'],
      [],
    ]);
  });
});
