import { CancelledError } from '../../data/errors.js';
import type { Row } from '../../data/schema-data.js';
import { DELETE_EVENTS, deleteModel, restoreModel } from '../../orm/model/delete.js';
import type { Model } from '../../orm/model/model.js';
import { CREATE_EVENTS, saveModel, UPDATE_EVENTS } from '../../orm/model/save.js';
import { checkRules } from '../../orm/model/validate.js';
import type { ModelEvent } from '../../orm/observers/observer-types.js';
import { isObserved } from '../../orm/observers/observers.js';
import type { Field } from '../../orm/schema/field-definition.js';
import { assignCells, hydrate } from '../../orm/state/model-state.js';
import { askPolicy, hasPolicy } from '../../services/policy/policies.js';
import type { SyncedTable } from '../access/synced-table.js';
import { checkCells } from './check-cells.js';
import type { MutationRun } from './mutation-run.js';
import { Rejected } from './rejection.js';
import { asRace } from './write-buffer.js';

/** Rows held back at most, so that no one statement is huge. */
const BUFFERED_ROWS = 10_000;

export const WRITE_EVENTS: readonly ModelEvent[] = [
  ...CREATE_EVENTS,
  ...UPDATE_EVENTS,
  ...DELETE_EVENTS,
  'restoring',
  'restored',
];

const isLink = ({ column }: Field) => column.references?.onDelete !== undefined;

/**
 * Takes the rows of one operation through validation, the policy and the observers. Where the table
 * has no `pushed` observer, the writes are held back and made in bulk.
 */
export class RowWriter {
  readonly #run: MutationRun;
  readonly #table: SyncedTable;
  readonly #observed: boolean;
  readonly #guarded: boolean;
  readonly #ruled: boolean;

  constructor(run: MutationRun, table: SyncedTable) {
    const { scope, server } = run.context;
    this.#run = run;
    this.#table = table;
    this.#observed = isObserved(scope, table.Class, WRITE_EVENTS, true);
    this.#guarded = !server.accessControl.open || hasPolicy(server.runtime, table.Class);
    this.#ruled = table.Class.$definition.rules.length > 0;
  }

  /** The row as it stands, now that the observers of earlier rows have run. */
  async current(id: string): Promise<Row | null> {
    const [row] = await this.#run.context.staged.load(this.#table.name, [id]);
    return row ?? null;
  }

  /** Validates a new row and asks whether the user may create it. */
  async admit(row: Row, given: readonly Field[]): Promise<void> {
    checkCells(row, given, this.#run.at);
    if (this.#guarded) await this.#ask('create', this.#model(row, false));
  }

  async create(sent: Row, given: readonly Field[]): Promise<void> {
    const table = this.#table;
    const row = this.#withTrashTime(sent);
    await this.admit(row, given);
    if (this.#ruled) await this.#applyRules(row, table.names);
    this.#run.created.add(table.name, row[0] as string);
    this.#run.wrote(table, row[0] as string, given.some(isLink));
    if (this.#observed) {
      const model = this.#model(row, false);
      await this.#observe(saveModel(model, { pushed: true })).catch(async (error) => {
        const race = asRace(error);
        // An observer's own insert may be what met a taken id, and it would on every try.
        throw race !== error && (await this.current(row[0] as string)) ? race : error;
      });
      // A save derives an identity's id anew, and an observer may have set another.
      this.#run.wrote(table, model.id, given.some(isLink));
    } else {
      this.#run.context.staged.insert(table, row);
      if (this.#full()) await this.#run.context.staged.flush();
    }
  }

  async change(stored: Row, sent: Row): Promise<void> {
    const table = this.#table;
    const next = this.#withTrashTime(sent, stored);
    const { deletedAt, updatedAt } = table.data;
    const fields = table.Class.$definition.fields.filter(
      ({ index }) => stored[index] !== next[index],
    );
    checkCells(next, fields, this.#run.at);
    const trashAt = fields.find(({ name }) => name === deletedAt)?.index;
    const trashes = trashAt !== undefined && stored[trashAt] === null;
    const restores = trashAt !== undefined && next[trashAt] === null;
    const edits =
      !(trashes || restores) || fields.some(({ name }) => name !== deletedAt && name !== updatedAt);
    if (this.#guarded) {
      if (trashes) await this.#ask('delete', this.#model(stored));
      if (restores) await this.#ask('restore', this.#model(stored));
      if (edits) await this.#ask('update', this.#model(stored), this.#edited(stored, next, fields));
    }
    if (fields.length === 0) return;

    const names = fields.map(({ name }) => name);
    if (this.#ruled) await this.#applyRules(next, names);
    this.#run.wrote(table, next[0] as string, fields.some(isLink));
    if (!this.#observed) {
      this.#run.context.staged.update(table, next, names);
      if (this.#full()) await this.#run.context.staged.flush();
      return;
    }
    // Trashing and restoring have events of their own, and set the column themselves.
    const plain = trashes || restores ? fields.filter(({ index }) => index !== trashAt) : fields;
    const model = this.#edited(stored, next, edits ? plain : []);
    if (restores) await this.#observe(restoreModel(model, { pushed: true }));
    else if (edits) await this.#observe(saveModel(model, { pushed: true }));
    if (trashes) await this.#observe(deleteModel(model, { pushed: true }));
  }

  async remove(stored: Row): Promise<void> {
    const table = this.#table;
    const force = table.data.deletedAt !== undefined;
    const id = stored[0] as string;
    if (this.#guarded) {
      await this.#ask(force ? 'forceDelete' : 'delete', this.#model(stored));
    }
    if (!this.#observed) return this.#run.context.staged.delete(table, id);
    // The observer or the cascade of an earlier row may have taken this one along.
    const row = await this.current(id);
    if (row) await this.#observe(deleteModel(this.#model(row), { pushed: true, force }));
  }

  /** Pruning deletes a row for good by its time in the trash, so no device's clock may set that. */
  #withTrashTime(row: Row, stored?: Row): Row {
    const { names, data } = this.#table;
    const at = data.deletedAt === undefined ? -1 : names.indexOf(data.deletedAt);
    if (at < 0 || typeof row[at] !== 'number' || row[at] === stored?.[at]) return row;
    return row.with(at, this.#run.context.now);
  }

  #full(): boolean {
    return this.#run.context.staged.buffer.size >= BUFFERED_ROWS;
  }

  #model(row: Row, exists = true): Model {
    return hydrate(this.#run.context.scope, this.#table.Class, [...row], exists);
  }

  #edited(stored: Row, next: Row, fields: readonly Field[]): Model {
    const model = this.#model(stored);
    assignCells(
      model,
      Object.fromEntries(fields.map(({ name, index }) => [name, next[index] ?? null])),
    );
    return model;
  }

  /** A policy's silence allows only on an open server. */
  async #ask(ability: string, subject: Model, ...extra: Model[]): Promise<void> {
    const { scope, user, server, hookTimeout } = this.#run.context;
    const verdict = await hookTimeout.time(askPolicy(scope, user, ability, subject, ...extra));
    if (verdict?.allowed) return;
    if (verdict) throw new Rejected('forbidden', String(verdict.reason), this.#run.at);
    if (server.accessControl.open) return;
    const message = `No policy of "${this.#table.name}" allows this user to ${ability}.`;
    throw new Rejected('forbidden', message, this.#run.at);
  }

  async #applyRules(row: Row, columns: readonly string[]): Promise<void> {
    const { scope, hookTimeout } = this.#run.context;
    await hookTimeout.time(checkRules(scope, this.#table.Class.$definition, [row], columns));
  }

  async #observe(write: Promise<boolean>): Promise<void> {
    if (!(await this.#run.context.hookTimeout.time(write)))
      throw new CancelledError(this.#table.name);
  }
}
