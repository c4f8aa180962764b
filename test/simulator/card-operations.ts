import assert from 'node:assert/strict';
import type { Handle } from '../../src/services/database/handle.js';
import type { Device } from './device.js';
import type { Dice } from './dice.js';
import type { History } from './history.js';
import { FORBIDDEN, type Models, SECRET } from './schema.js';
import { idsIn } from './tables.js';

/**
 * One random write to the model whose options vary. What a write was asked to store is read back
 * here, since the other checks know a write only by what it left.
 */
export async function writeCard(
  db: Handle<Models>,
  device: Device,
  dice: Dice,
  history: History,
  project: string,
): Promise<unknown> {
  const has = (option: (typeof device.options)[number]) => device.options.includes(option);
  const hasTrash = has('softDeletes') || has('prunable');
  const [id, task] = ['cards', 'tasks'].map((table) => dice.pick(idsIn(device.screen, table)));
  const held = dice.pick(device.staleCards);
  const find = () => db.cards.query().withTrashed().where('id', id!).firstOrFail();
  const title = () => (dice.chance(12) ? FORBIDDEN : history.name('TITLE'));
  const draft = () => ({
    ...(!has('identity') && { id: history.name('k') }),
    project,
    code: dice.pick(['x', 'x', 'y']),
    title: title(),
    // Long enough that a few cards fill what a proxy lets through.
    diary: SECRET.repeat(100),
    about_id: (dice.chance(25) && task) || null,
  });

  async function stores(wanted: string, write: () => Promise<string | undefined>): Promise<void> {
    const written = await write();
    if (written === undefined) return;
    const stored = await db.cards.query().withTrashed().where('id', written).pluck('title');
    const expected = has('mutators') ? wanted.toUpperCase() : wanted;
    assert.deepEqual(stored, [expected], `cards/${written} lacks an acknowledged title`);
  }
  async function create(values = draft()): Promise<void> {
    // A live row of the same identity keeps its values, and the create gives that row.
    const exists = has('identity') && (await db.cards.existsWhere({ project, code: values.code }));
    await stores(values.title, async () => {
      const { id } = await db.cards.create(values);
      return exists ? undefined : id;
    });
  }
  /** The model was read long ago. Often it is given the very title that it still holds. */
  const updateStale = (wanted = dice.chance(60) ? held.title : title()) =>
    stores(wanted, async () => ((await held.update({ title: wanted })) ? held.id : undefined));
  const retag = async (card: Awaited<ReturnType<typeof find>>) =>
    card.update({ tags: [...card.tags.slice(dice.below(2)), history.name('tag')] });

  const given = (weight: number, condition = true) => (id && condition ? weight : 0);
  const outside = db === device.db;
  return dice.choose<Promise<unknown>>([
    [6, () => create()],
    [has('identity') ? 2 : 0, () => db.cards.upsert([draft()], ['project', 'code'], ['title'])],
    [given(4), async () => (await find()).update({ title: title() })],
    [given(5), async () => retag(await find())],
    [given(1), async () => (await find()).update({ diary: `${SECRET}-${history.name('diary')}` })],
    [given(4, outside), async () => device.staleCards.push(await find())],
    [given(6, outside && held !== undefined), () => updateStale()],
    [given(hasTrash ? 5 : 2), () => db.cards.delete(id!)],
    [given(2, hasTrash), async () => (await find()).restore()],
    [given(1, hasTrash), async () => (await find()).forceDelete()],
  ]);
}
