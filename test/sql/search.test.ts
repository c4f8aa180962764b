import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { backends, column, field, schemaOf, shortcuts, table } from './connections.js';

const schema = schemaOf(
  table('notes', [column('title', 'text'), column('body', 'text')], { search: ['title', 'body'] }),
);

const TITLES = {
  cafe: 'Crème brûlée at the CAFÉ',
  decomposed: 'E\u0301cole',
  emoji: '🙂thanks👍🏽team 🥹yay ₽250 \u2068Zoe\u2069 5 \u00b5m',
  greek: 'Οδός Αθηνάς',
  mail: 'write to ann.lee@example.com/x_y about v1.2e5',
  moscow: 'Москва ёлка йод',
  nordic: 'Łódź smørrebrød',
  plain: 'and or not near',
  tokyo: '東京タワー',
  viet: 'Việt Nam',
};

describe.each(backends)('search on %s', (_, open) => {
  it('finds words by their start, whatever the case and accents, and takes any text', async () => {
    const { insert, ids } = shortcuts(await open(schema));
    await insert('notes', ...Object.entries(TITLES).map(([id, title]) => ({ id, title })));
    const wanted: Record<string, string[]> = {
      'cafe CREM': ['cafe'],
      brûl: ['cafe'],
      'cafe moscow': [],
      rème: [],
      ÉCOLE: ['decomposed'],
      'thanks team yay 250 zoe': ['emoji'],
      '🥹yay \u03bcm': ['emoji'],
      'ΟΔΟΣ αθην': ['greek'],
      'example lee y 2e': ['mail'],
      'МОСК елка': ['moscow'],
      иод: [],
      'lodz smorre': ['nordic'],
      'NOT "or" AND* (near': ['plain'],
      東京: ['tokyo'],
      viet: ['viet'],
      '': [],
      "'\\:*&|!\0\ud800": [],
    };
    for (const [text, found] of Object.entries(wanted)) {
      expect(await ids('notes', undefined, text), text).toEqual(found);
    }
    for (const text of fc.sample(fc.string({ unit: 'binary' }), { seed: 5, numRuns: 60 })) {
      expect(await ids('notes', undefined, `${text} zebra`), text).toEqual([]);
    }
  });

  it('follows inserts, updates, deletes and failed writes in every column', async () => {
    const db = await open(schema);
    const { insert, update, remove, ids, raw } = shortcuts(db);
    const find = (text: string) => ids('notes', undefined, text);
    await insert(
      'notes',
      { id: 'a', title: 'red', body: 'fox' },
      { id: 'b', title: null, body: 'red' },
    );
    expect([await find('red'), await find('fox red')]).toEqual([['a', 'b'], ['a']]);
    await update('notes', 'a', { title: 'grey' });
    await raw`update notes set title = 'wolf' where id = 'b'`;
    expect([await find('red wolf'), await find('red fox'), await find('grey')]).toEqual([
      ['b'],
      [],
      ['a'],
    ]);
    await expect(
      insert('notes', { id: 'c', title: 'wolf' }, { id: 'a', title: '' }),
    ).rejects.toThrow('same id');
    await remove('notes', 'b');
    expect([await find('grey'), await find('wolf')]).toEqual([['a'], []]);
  });

  it('ranks a short text with many matches first', async () => {
    const db = await open(schema);
    await shortcuts(db).insert(
      'notes',
      { id: 'a', title: `apple ${'and so on '.repeat(20)}` },
      { id: 'b', title: 'apple apple apple' },
      { id: 'c', title: 'an apple a day' },
      ...[1, 2, 3, 4].map((n) => ({ id: `other${n}`, title: 'pear' })),
    );
    const orderBy = [{ by: { kind: 'rank' }, descending: false }] as const;
    const found = await db.select({
      table: 'notes',
      search: 'app',
      select: [field('id')],
      orderBy,
    });
    expect(found.flat()).toEqual(['b', 'c', 'a']);
  });

  it('stores a text with more words than a PostgreSQL search vector holds', async () => {
    const { insert, ids } = shortcuts(await open(schema));
    const words = Array.from({ length: 60_000 }, (_, at) => `${at}`.padStart(20, 'w'));
    await insert('notes', { id: 'a', title: `${'x'.repeat(5000)} first`, body: words.join(' ') });
    expect(await ids('notes', undefined, 'first xxx')).toEqual(['a']);
  });

  it('matches substrings in any case, and patterns too long for LIKE in a Durable Object', async () => {
    const { insert, ids } = shortcuts(await open(schema));
    const alphabet = 'абвгдежзийклмнопрстуфхцчшщъыьэюя';
    await insert(
      'notes',
      { id: 'a', title: alphabet.toUpperCase() },
      { id: 'b', title: `${'ab'.repeat(40)}_C%` },
    );
    const left = field('title');
    expect(await ids('notes', { kind: 'contains', left, text: alphabet })).toEqual(['a']);
    expect(
      await ids('notes', { kind: 'like', left, pattern: `%${'AB'.repeat(30)}\\__\\%` }),
    ).toEqual(['b']);
    expect(await ids('notes', { kind: 'like', left, pattern: `${'AB'.repeat(30)}\\_%` })).toEqual(
      [],
    );
  });
});
