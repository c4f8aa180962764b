import assert from 'node:assert/strict';
import {
  ModelNotFoundError,
  TransactionError,
  UniqueViolationError,
  ValidationError,
} from '../../src/data/errors.js';
import type { Handle } from '../../src/services/database/handle.js';
import { writeCard } from './card-operations.js';
import type { Device } from './device.js';
import type { Dice } from './dice.js';
import type { History } from './history.js';
import { FORBIDDEN, type Models, PROJECTS } from './schema.js';
import { idsIn, keyOf, type Rows, readRows } from './tables.js';

const SLUGS = ['a', 'b', 'c'];
const NAMES = ['bug', 'idea'];

class Abandoned extends Error {}

/** Makes the random writes of one device. */
export class Operations {
  readonly #device: Device;
  readonly #dice: Dice;
  readonly #history: History;
  readonly #projects: () => readonly string[];

  constructor(device: Device, dice: Dice, history: History, projects: () => readonly string[]) {
    this.#device = device;
    this.#dice = dice;
    this.#history = history;
    this.#projects = projects;
  }

  /** One write, several in a transaction, or a transaction that is rolled back. */
  async any(): Promise<readonly Rows[]> {
    const { db } = this.#device;
    const several = (commit: boolean) =>
      db.transaction(async (tx) => {
        const between: Rows[] = [];
        // Two increments of one row would look like one, so only the last statement makes one.
        for (let left = 1 + this.#dice.below(2); left > 0; left--) {
          await this.#one(tx, false);
          between.push(await readRows(tx));
        }
        await this.#one(tx, true);
        if (!commit) throw new Abandoned();
        return between;
      });
    const made = this.#dice.choose<Promise<readonly Rows[]>>([
      [15, () => this.#one(db, true).then(() => [])],
      [4, () => several(true)],
      [1, () => several(false)],
      [1, () => this.#failingBranches()],
      [1, () => this.#failingSavepoint()],
    ]);
    return (await tolerating(made)) || [];
  }

  /** Retries or discards an entry of the rejected list. */
  async settleRejected(): Promise<readonly Rows[]> {
    const { listed } = this.#device;
    const { entry } = this.#dice.pick([...listed.values()]);
    const retry = () =>
      entry.retry(({ values }) =>
        values.title === FORBIDDEN ? { title: this.#history.name('MENDED') } : undefined,
      );
    const retries = this.#dice.chance(75);
    if (!(await tolerating(retries ? retry() : entry.discard()))) return [];
    listed.delete(entry.id);
    // A retry that deletes a row and creates it again would look like an edit.
    const deleted = entry.changes
      .filter(({ type }) => retries && type === 'delete')
      .map(({ table, id }) => keyOf(table, id));
    const left = Object.entries(this.#device.screen).filter(([key]) => !deleted.includes(key));
    return deleted.length > 0 ? [Object.fromEntries(left)] : [];
  }

  /** One branch of a transaction fails while another has yet to write. That one must be refused. */
  async #failingBranches(): Promise<readonly Rows[]> {
    const { db } = this.#device;
    const late = { id: this.#history.name('t'), project: this.#project(), title: 'Late' };
    let handle!: Handle<Models>;
    const failing = db.transaction((tx) => {
      handle = tx;
      return Promise.all([this.#one(tx, false), Promise.reject(new Abandoned())]);
    });
    await tolerating(failing);
    await assert.rejects(handle.tasks.create(late), TransactionError);
    assert.deepEqual(await readRows(db), this.#device.screen, 'A rollback left a trace');
    return [];
  }

  /** A nested transaction fails, and the outer one goes on. */
  #failingSavepoint(): Promise<readonly Rows[]> {
    return this.#device.db.transaction(async (tx) => {
      const inner = tx.transaction(async (nested) => {
        await this.#one(nested, false);
        throw new Abandoned();
      });
      await tolerating(inner);
      await this.#one(tx, true);
      return [];
    });
  }

  #project(): string {
    const own = this.#projects();
    return this.#dice.pick(own.length > 0 && this.#dice.chance(90) ? own : PROJECTS);
  }

  #title(): string {
    return this.#dice.chance(12) ? FORBIDDEN : this.#history.name('title');
  }

  #one(db: Handle<Models>, mayIncrement: boolean): Promise<unknown> {
    const dice = this.#dice;
    const name = (prefix: string) => this.#history.name(prefix);
    const [tasks, comments, labels] = ['tasks', 'comments', 'labels'].map((table) =>
      idsIn(this.#device.screen, table),
    ) as [string[], string[], string[]];
    const given = (list: string[], weight: number) => (list.length > 0 ? weight : 0);
    const id = dice.pick(tasks);
    const task = () => db.tasks.query().where('id', id ?? '');
    const some = () => db.tasks.query().where('project', this.#project());
    const comment = () => db.comments.query().withTrashed().where('id', dice.pick(comments));
    const slug = () => (dice.chance(80) ? dice.pick(SLUGS) : null);
    const draft = () => ({
      id: name('t'),
      project: this.#project(),
      title: this.#title(),
      slug: dice.chance(25) ? slug() : null,
    });
    const label = () => ({ project: this.#project(), name: dice.pick(NAMES), color: name('c') });
    const relate = async (how: 'toggle' | 'sync') =>
      (await db.tasks.findOrFail(id)).labels()[how]([dice.pick(labels)]);
    const note = () => ({ [this.#device.note]: name('note') });
    const adding = given(tasks, Number(mayIncrement));

    return dice.choose<Promise<unknown>>([
      [50, () => writeCard(db, this.#device, dice, this.#history, this.#project())],
      [10, () => db.tasks.create(draft())],
      [2, () => db.tasks.createMany([draft(), draft()])],
      [4, () => db.labels.create(label())],
      [2, () => db.labels.upsert([label()], ['project', 'name'], ['color'])],
      [adding * 16, () => task().increment('votes', this.#history.amount())],
      [adding * 3, () => some().increment('votes', this.#history.amount())],
      [given(tasks, 10), () => db.tasks.update(id, note())],
      [given(tasks, 3), () => some().update(note())],
      [given(tasks, 8), () => db.tasks.update(id, { title: this.#title() })],
      [given(tasks, 2), () => db.raw`update tasks set title = ${name('raw')} where id = ${id}`],
      [given(tasks, 5), () => db.tasks.update(id, { slug: slug() })],
      [given(tasks, 4), () => db.tasks.update(id, { project: this.#project() })],
      [given(tasks, 3), () => db.tasks.update(id, { shared_with: this.#project() })],
      [given(tasks, 3), () => db.tasks.delete(id)],
      [given(tasks, 6), () => db.comments.create({ id: name('c'), task_id: id, body: name('b') })],
      [given(comments, 3), () => comment().update({ body: name('body') })],
      [given(comments, 2), () => db.comments.delete(dice.pick(comments))],
      [given(comments, 1), () => comment().restore()],
      [given(comments, 1), () => comment().forceDelete()],
      [given(labels, 1), () => db.labels.delete(dice.pick(labels))],
      [given(labels, given(tasks, 4)), () => relate('toggle')],
      [given(labels, given(tasks, 2)), () => relate('sync')],
    ]);
  }
}

/** A random write may well be refused on the device. It then has to leave no trace. */
async function tolerating<T>(write: Promise<T>): Promise<T | false> {
  try {
    return await write;
  } catch (error) {
    if (
      [Abandoned, UniqueViolationError, ModelNotFoundError, ValidationError].some(
        (kind) => error instanceof kind,
      )
    ) {
      return false;
    }
    throw error;
  }
}
