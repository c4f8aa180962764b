import type { Session } from '../../data/connection.js';
import { HoldfastError, SchemaError } from '../../data/errors.js';
import type { Cell, Cells, Row } from '../../data/schema-data.js';
import type { Model } from '../model/model.js';
import type { ModelClass } from '../model/model-types.js';
import type { ModelDefinition } from '../schema/definition.js';
import type { Field } from '../schema/field-definition.js';
import { isPlainObject } from '../schema/json-cast.js';
import { refuseLateWrite } from '../scope/refusing-session.js';
import type { CommitMark } from '../scope/runtime.js';
import { activeScope, isRolledBack, runningScope, type Scope } from '../scope/scope.js';
import { decodeCell } from './cells.js';

/** What the latest save did. */
export interface SaveRecord {
  readonly created: boolean;
  readonly changed: readonly string[];
  readonly before: Row;
}

/** The query that loaded one model's relation. */
export interface LoadSource {
  readonly signature: string;
  /** The model's key at the time. */
  readonly key: Cell;
  /** The relation's own eager loads, as JSON. Absent where a callback has changed its query. */
  readonly loads: string | undefined;
  /** On a device: when the query ran, its rows, and the models that were made from them. */
  readonly read:
    | {
        readonly mark: CommitMark;
        readonly rows: readonly Row[];
        readonly models: readonly Model[];
      }
    | undefined;
}

type Properties = Record<string, unknown>;

/**
 * All that a model knows besides its values. The values are the model's own properties, so that
 * spreading and logging work. They are plain ones where they can be, and accessors for a field that
 * is `intercepted` or a model that may be frozen.
 */
export class ModelState {
  /** The row as it was last read or saved. A draft's is empty. */
  row: Row;
  /** The cells that the values were last set from. They need no validation. */
  shown: Row;
  /** Behind the accessors, by place in the row. Decoded on first use. */
  values: unknown[] | undefined;
  loaded: Record<string, Model[] | Model | null> | undefined;
  /** How each relation was loaded, so that its `first()` and `get()` can reuse the answer. */
  sources: Record<string, LoadSource> | undefined;
  /** Computed values, such as `tasks_count`. */
  extras: Readonly<Properties> | undefined;
  pivot: Model | undefined;
  /** The only fields that `toJSON()` gives, if narrowed. */
  visible: readonly string[] | undefined;
  declare serializing?: boolean | undefined;
  lastSave: SaveRecord | undefined;
  /** The save whose after-hooks are running. */
  announcing: SaveRecord | undefined;
  /** The latest write that the app has asked of this model, until it ends. */
  turn: readonly [session: Session, ended: Promise<void>] | undefined;
  /** An increment is among those writes. Its result will replace the value of its field. */
  adding: boolean | undefined;
  /** Lets the next write start before the running one has settled. */
  endTurn: (() => void) | undefined;
  /** The `creating` hooks are running for a save that was asked of `scope`. */
  creating: { readonly scope: Scope; readonly ended: Promise<void> } | undefined;
  /** The writes that began inside the transaction of its first save, during that save's hooks. */
  joined: { readonly unit: Scope['unit']; readonly writes: Promise<void>[] } | undefined;
  /** The scope that gave the model. If its transaction rolls back, the model refuses to write. */
  source: Scope | null;
  model!: Properties;
  #allAccessors: boolean;
  #frozen = false;

  constructor(
    readonly definition: ModelDefinition,
    public scope: Scope | null,
    row: Row,
    public exists: boolean,
  ) {
    this.row = this.shown = row;
    this.source = scope;
    this.#allAccessors = !!scope?.tracker;
  }

  /** A frozen model is part of a delivered result, and never changes again. */
  get frozen(): boolean {
    return this.#frozen;
  }

  set frozen(frozen: boolean) {
    for (const { name, index } of this.definition.fields) {
      if (this.intercepts(index)) continue;
      this.keep(index, this.model[name]);
      Object.defineProperty(this.model, name, accessor(index));
    }
    this.#allAccessors = true;
    this.#frozen = frozen;
    if (frozen) this.values?.forEach(deepFreeze);
  }

  intercepts(index: number): boolean {
    return this.#allAccessors || (this.definition.intercepted[index] as boolean);
  }

  keep(index: number, value: unknown): void {
    this.values ??= [];
    this.values[index] = value;
  }

  /** Sets a field's value to what its `shown` cell holds. */
  show(field: Field): void {
    const { name, index } = field;
    if (this.intercepts(index)) delete this.values?.[index];
    else this.model[name] = decodeCell(this.scope, field, this.shown[index]);
  }
}

class StateHolder {
  readonly #state: ModelState;

  constructor(state: ModelState) {
    this.#state = state;
  }

  static stateOf(value: unknown): ModelState | undefined {
    return typeof value === 'object' && value && #state in value ? value.#state : undefined;
  }
}

// A type with a private member cannot be written out, as the declaration of an app's mixin must be.
const OpaqueHolder: new (state: ModelState) => object = StateHolder;

/** The root of `Model`, which keeps the state out of an app's sight. */
export class Stateful extends OpaqueHolder {
  constructor(state: ModelState) {
    super(state);
    // Fields are properties by name, which the base class cannot declare.
    state.model = this as never;
    for (const field of state.definition.fields) {
      if (state.intercepts(field.index))
        Object.defineProperty(this, field.name, accessor(field.index));
      else state.show(field);
    }
  }

  static $stateOf(value: unknown): ModelState | undefined {
    return StateHolder.stateOf(value);
  }
}

export function isModel(value: unknown): value is Model {
  return !!Stateful.$stateOf(value);
}

export function stateOf(model: Model): ModelState {
  const state = Stateful.$stateOf(model);
  if (state) return state;
  throw new SchemaError('invalid_model', 'Expected a model, such as one that a query returned.');
}

const accessors: PropertyDescriptor[] = [];

function accessor(index: number): PropertyDescriptor {
  accessors[index] ??= {
    enumerable: true,
    configurable: true,
    get(this: Model) {
      const state = stateOf(this);
      if (state.values && index in state.values) return state.values[index];
      const value = decodeCell(
        state.scope,
        state.definition.fields[index] as Field,
        state.shown[index],
      );
      if (typeof value === 'object' && value)
        state.keep(index, state.frozen ? deepFreeze(value) : value);
      return value;
    },
    set(this: Model, value: unknown) {
      const state = writableState(this);
      state.keep(index, mutate(state.definition, state.definition.columns[index] as string, value));
    },
  };
  return accessors[index];
}

export function mutate({ options }: ModelDefinition, name: string, value: unknown): unknown {
  const mutator = options.mutators?.[name];
  return mutator && value != null ? mutator(value) : value;
}

function deepFreeze(value: unknown): unknown {
  if (Array.isArray(value) || isPlainObject(value))
    Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

export function writableState(model: Model): ModelState {
  const state = stateOf(model);
  if (!state.frozen) return state;
  throw new HoldfastError(
    'frozen_model',
    `This row of "${state.definition.table}" is part of a live result, which never changes. Call update() on it, or fresh() for a copy.`,
  );
}

export function hydrate<T extends Model>(
  scope: Scope | null,
  Class: ModelClass<T>,
  row: Row,
  exists = true,
): T {
  const state = new ModelState(Class.$definition, scope, row, exists);
  // The constructor also takes a state, which its public type hides from apps.
  const model = new Class(state as never);
  if (state.model) return model;
  throw new SchemaError(
    'invalid_model',
    `The constructor of "${state.definition.table}" must pass its argument to super().`,
  );
}

export function classOf<T extends Model>(model: T): ModelClass<T> {
  return model.constructor as ModelClass<T>;
}

/** The scope that a call on a model, or on a query made from one, runs in now. */
export function boundScope({
  scope,
  source = scope,
  definition,
}: Pick<ModelState, 'scope' | 'definition'> & { source?: Scope | null }): Scope {
  // A model that was only brought into a transaction outlives its rollback, to be saved again.
  if (scope) return isRolledBack(source) ? activeScope(scope) : runningScope(scope);
  throw new HoldfastError(
    'unbound_model',
    `This "${definition.table}" model belongs to no database yet. Save it through a repository, or pass it to db.use().`,
  );
}

export function bindModel<T extends Model>(model: T, scope: Scope): T {
  const state = stateOf(model);
  if (scope.refusing) refuseLateWrite();
  if (!scope.unit || isRolledBack(state.source)) state.source = null;
  state.scope = scope;
  return model;
}

/** Sets values from cells that need no validation. They are unsaved until the next save. */
export function assignCells(model: Model, cells: Cells): void {
  const state = stateOf(model);
  state.shown = withCells(state.definition, state.shown, cells);
  for (const name in cells) state.show(state.definition.field(name));
}

/** Makes computed values, such as `tasks_count`, properties of the model. */
export function showExtras(model: Model, extras: Readonly<Properties>): void {
  const state = stateOf(model);
  state.extras = state.extras ? { ...state.extras, ...extras } : extras;
  for (const name in extras)
    Object.defineProperty(model, name, {
      value: extras[name],
      enumerable: true,
      configurable: true,
    });
}

export function withCells(definition: ModelDefinition, row: Row, cells: Cells): Row {
  const next = [...row];
  for (const name in cells) next[definition.field(name).index] = cells[name] as Cell;
  return next;
}

export function cellsOf(definition: ModelDefinition, row: Row, names: readonly string[]): Cells {
  return Object.fromEntries(names.map((name) => [name, row[definition.field(name).index] as Cell]));
}

/** Makes `row` both the saved and the shown state, dropping unsaved edits. */
export function adoptRow(state: ModelState, row: Row): void {
  state.row = state.shown = row;
  for (const field of state.definition.fields) state.show(field);
}
