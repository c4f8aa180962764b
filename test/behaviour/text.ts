import { defineSchema, model, QueryError } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';

class Entry extends model(
  'entries',
  {
    indexed: z.string().nullable(),
    plain: z.string().nullable(),
    meta: z.object({ name: z.string().nullable() }).nullable(),
    votes: z.int().default(0),
  },
  { search: ['plain'], textIndexes: ['indexed'] },
) {}

const IN_ORDER = [
  null,
  '',
  '_draft',
  '2 eggs',
  '10 eggs',
  'Äpfel',
  'apple',
  'Banana',
  'e\u0301clair',
  'École',
  'item',
  'Item 0',
  'item 9',
  'ITEM 010',
  'item 10b',
  'item 99999999999999999999998',
  'item 99999999999999999999999',
  'items',
  'Øre',
  'Straße 2',
  'STRASSE 11',
  'v1.9',
  'v1.10',
  'Zoo',
  'ёж',
  'Яма',
  '가방',
  '강',
  '北京',
];

const entries = (texts: readonly (string | null)[]) =>
  texts.map((name, at) => ({
    id: `${(at * 17) % 100}`,
    indexed: name,
    plain: name,
    meta: { name },
  }));

export function text({ on, expect }: Kit): void {
  const it = on(defineSchema({ version: 1, models: { entries: Entry } }));

  it('finds words however they are spelt, and inside text without spaces', async (db) => {
    const found: Record<string, string[]> = {
      Straße: ['STRASSE', 'straß'],
      'mon cœur': ['coeur', 'CŒUR'],
      "O'Brien": ['obrien', 'brien', "o'brien", 'O’Brien', 'o brien'],
      'D’Arcy': ['darcy', "d'arcy", 'arcy'],
      我明天去北京开会: ['北京', '京', '开会 明天'],
      京都の北にあるデパート: ['デパート', 'デパート'.normalize('NFD'), 'ﾃﾞﾊﾟｰﾄ'],
      나는서울에서Galaxy를샀다: ['서울', '서울'.normalize('NFD'), 'galaxy'],
      ['부산항'.normalize('NFD')]: ['부산', '산항'],
      ฉันชอบกินข้าวผัด: ['ข้าว', 'กิน'],
      ['Йошкар'.normalize('NFD')]: ['йош'],
      مُحَمَّد: ['محمد'],
    };
    await db.entries.createMany(Object.keys(found).map((plain) => ({ plain })));
    const search = (typed: string) => db.entries.query().search(typed).pluck('plain');
    for (const [stored, typed] of Object.entries(found)) {
      for (const each of typed) {
        const rows = await search(each);
        expect([each, rows.includes(stored), rows.length]).toEqual([
          each,
          true,
          each === '京' ? 2 : 1,
        ]);
      }
    }
    for (const typed of ['京北', '울서', 'rien', 'иош']) expect(await search(typed)).toEqual([]);
  });

  it('finds a substring whether its letters are stored whole or in parts', async (db) => {
    for (const [word, typed, other] of [
      ['Café', 'AFÉ', 'cafe'],
      ['VIỆT', 'việt', 'vie'],
      ['한국어', '국어', '구'],
      ['がっこう', 'がっ', 'か'],
      ['İzmir', 'izm', 'ïzm'],
    ] as const) {
      await db.entries.createMany(['NFC', 'NFD'].map((form) => ({ plain: word.normalize(form) })));
      const count = (part: string) => db.entries.query().whereContains('plain', part).count();
      const counts = await Promise.all([typed, typed.normalize('NFD'), other].map(count));
      expect([word, ...counts]).toEqual([word, 2, 2, 0]);
    }
  });

  it('orders text as people expect, with an index or without', async (db) => {
    await db.entries.createMany(entries(IN_ORDER));
    for (const column of ['indexed', 'plain', 'meta->name'] as const) {
      for (const direction of ['asc', 'desc'] as const) {
        const wanted = direction === 'asc' ? IN_ORDER : IN_ORDER.toReversed();
        const query = db.entries.query().orderByText(column, direction);
        expect(await query.pluck('plain')).toEqual(wanted);
        const paged: unknown[] = [];
        let cursor: string | null = null;
        do {
          const page: { data: Entry[]; nextCursor: string | null } = await query.cursorPaginate(
            4,
            cursor,
          );
          paged.push(...page.data.map(({ plain }) => plain));
          cursor = page.nextCursor;
        } while (cursor);
        expect(paged).toEqual(wanted);
      }
    }
  });

  it('keeps that order through writes, searches, groups and ties', async (db) => {
    await db.entries.createMany(entries(['b 10', 'B 9', 'b 9', 'a', 'a']));
    const ordered = db.entries.query().orderByText('indexed');
    expect(await ordered.pluck('id')).toEqual(['51', '68', '17', '34', '0']);
    expect(await ordered.search('b').pluck('id')).toEqual(['17', '34', '0']);
    expect(await ordered.select('indexed').distinct().pluck('indexed')).toEqual([
      'a',
      'B 9',
      'b 9',
      'b 10',
    ]);
    await db.entries.update('51', { indexed: 'Ç' });
    expect(await ordered.limit(2).delete()).toBe(2);
    expect(await ordered.pluck('id')).toEqual(['34', '0', '51']);
    expect([await ordered.count(), await ordered.limit(2).count()]).toEqual([3, 2]);

    const { nextCursor } = await db.entries.query().orderBy('indexed').cursorPaginate(1);
    expect(await failure(() => ordered.cursorPaginate(1, nextCursor))).toBeInstanceOf(QueryError);
    expect((await failure(async () => ordered.orderByText('votes'))).message).toMatch(
      'Use orderBy()',
    );
  });
}
