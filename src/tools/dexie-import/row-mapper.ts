import { deriveId } from '../../data/derive-id.js';
import { HoldfastError } from '../../data/errors.js';
import { localTimeZone } from '../../data/time-zone.js';
import { fieldInput } from '../../orm/input/field-input.js';
import type { ModelClass } from '../../orm/model/model-types.js';
import type { ModelDefinition } from '../../orm/schema/definition.js';
import type { Issues } from '../../orm/schema/field-definition.js';
import { throwIssues } from '../../orm/state/mass-assignment.js';
import { mutate } from '../../orm/state/model-state.js';
import { keyText } from './checkpoints.js';
import type { SourceRow, StoreMapping } from './import-types.js';
import { idForKey } from './ordered-id.js';
import type { SourceDatabase, SourceEntry } from './source-database.js';

type Values = Record<string, unknown>;

function refuse(message: string): never {
  throw new HoldfastError('invalid_row', message);
}

/** Turns the source's rows into models' values, and its keys into ids. */
export class RowMapper {
  readonly #source: SourceDatabase;
  readonly #mappings: ReadonlyMap<string, StoreMapping>;
  readonly #namespace: string;
  /** The old app ran on this device. */
  readonly #timeZone = localTimeZone();

  constructor(
    source: SourceDatabase,
    mappings: ReadonlyMap<string, StoreMapping>,
    namespace: string,
  ) {
    this.#source = source;
    this.#mappings = mappings;
    this.#namespace = namespace;
  }

  modelOf(store: string): ModelClass {
    return this.#mapping(store).model;
  }

  /** Null for a row to skip. `asking` lists the rows whose ids are waiting on this one. */
  async values(store: string, { key, row }: SourceEntry, asking: string[] = []) {
    const { model, map, references = {} } = this.#mapping(store);
    if (row === undefined) return null;
    const idOf = async (target: string, to: IDBValidKey) =>
      this.#idOf(target, await this.#source.storedKey(target, to), asking);
    const mapped = map ? await map(row as SourceRow, { key, idOf }) : row;
    if (map && mapped === null) return null;
    if (typeof mapped !== 'object' || !mapped) {
      refuse('The row is not an object. Give its store a map() that returns values, or null.');
    }

    const { id, ...values } = mapped as Values;
    const { $definition } = model;
    const keyProperty = this.#source.keyProperty(store);
    if (keyProperty && !$definition.find(keyProperty)) delete values[keyProperty];
    for (const [field, target] of Object.entries(references)) {
      if (values[field] === '' && !(await this.#source.has(target, ''))) values[field] = null;
      if (values[field] != null) values[field] = await idOf(target, values[field] as IDBValidKey);
    }
    if (!$definition.data.identity.length) values.id = await this.#idOf(store, key, asking);
    // Dropping an id that the app gave the row would cut it off from whatever refers to it.
    const isKey = id === key || (keyProperty === 'id' && id === (row as Values).id);
    if (id != null && !isKey && id !== values.id) {
      refuse(
        `The row's "id" is not its key, and ids come from keys. Choose ids with the mapping's ` +
          'id(key), or have map() leave "id" out or move it to another field.',
      );
    }
    return typedValues($definition, values, this.#timeZone);
  }

  async #idOf(store: string, key: IDBValidKey, asking: string[]): Promise<string> {
    const { model, id } = this.#mapping(store);
    try {
      indexedDB.cmp(key, key);
    } catch {
      refuse(`A reference into "${store}" is not an IndexedDB key: ${String(key)}.`);
    }
    const name = JSON.stringify([store, keyText(key)]);
    const { identity } = model.$definition.data;
    if (!identity.length) {
      return id
        ? id(key)
        : typeof key === 'string'
          ? key
          : idForKey(this.#namespace, store, key, name);
    }

    // Such a model's id follows from its values, so the row has to be read.
    if (asking.includes(name)) refuse(`The id of a row of "${store}" depends on itself.`);
    const [entry] = await this.#source.get(store, [key]);
    const values = entry && (await this.values(store, entry, [...asking, name]));
    if (!values) refuse(`The row ${String(key)} of "${store}" is missing or skipped.`);
    const fields = identity.map((field) => model.$definition.field(field));
    return deriveId(
      fields.map((field) =>
        values[field.name] === undefined && field.traits.hasDefault
          ? field.defaultCell()
          : field.parse(mutate(model.$definition, field.name, values[field.name]), new Map()),
      ),
    );
  }

  #mapping(store: string): StoreMapping {
    return this.#mappings.get(store) ?? refuse(`"${store}" is not among the import's tables.`);
  }
}

/** IndexedDB cannot index a boolean, so apps store 0 and 1, and they often store a time as a number. */
async function typedValues(
  definition: ModelDefinition,
  values: Values,
  timeZone: string,
): Promise<Values> {
  const issues: Issues = new Map();
  for (const [name, value] of Object.entries(values)) {
    const field = definition.find(name);
    if (!field) continue;
    const given = value instanceof Blob ? await value.arrayBuffer() : value;
    values[name] = fieldInput(field, given, { timeZone }, issues);
  }
  throwIssues(definition, issues);
  return values;
}
