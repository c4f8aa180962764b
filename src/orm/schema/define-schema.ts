import { SchemaError } from '../../data/errors.js';
import { INTERNAL_TABLES } from '../../data/internal-tables.js';
import type { MigrationStep, SchemaData, TableData } from '../../data/schema-data.js';
import type { ModelClass, ModelMap } from '../model/model-types.js';
import { type MigrationSteps, migrationSteps } from './migration-steps.js';
import { unknownOptions } from './unknown-options.js';

/** An app's models at one version. */
export interface Schema<Models extends ModelMap = ModelMap> {
  readonly version: number;
  readonly models: Models;
  readonly data: SchemaData;
  /** What is wrong with it, but does not keep a database from opening. Each goes to `onError`. */
  readonly problems?: readonly SchemaError[];
  /** Throws a `SchemaError` if no model has the table. */
  modelOf(table: string): ModelClass;
}

export interface SchemaOptions<Models extends ModelMap> {
  /** A whole number from 1. Raise it with every change to the tables. */
  readonly version: number;
  /** Each key names the model's repository on a handle. */
  readonly models: Models;
  /** The steps that lead to a version, for changes that are not purely additive. */
  readonly migrations?: Readonly<
    Record<number, (steps: MigrationSteps) => readonly MigrationStep[]>
  >;
}

// `then` would make a handle look like a promise.
const HANDLE_MEMBERS =
  /^(\$|(transaction|raw|use|withoutEvents|observe|watch|listen|dispatch|make|policy|can|authorize|close|sync|storage|logout|then)$)/;

function fail(problem: string): never {
  throw new SchemaError('invalid_schema', problem);
}

/**
 * Gathers the models for `openDatabase` and `createSyncServer`.
 *
 * @example
 * const schema = defineSchema({ version: 1, models: { projects: Project, tasks: Task } });
 */
export function defineSchema<Models extends ModelMap>(
  options: SchemaOptions<Models>,
): Schema<Models> {
  const { version, models } = options;
  if (!Number.isSafeInteger(version) || version < 1) {
    fail("A schema's version is a whole number from 1.");
  }
  const byTable = new Map<string, ModelClass>();
  for (const [key, Class] of Object.entries(models)) {
    if (HANDLE_MEMBERS.test(key) || key in Object.prototype) {
      fail(`The model key "${key}" is a built-in member of db. Choose another.`);
    }
    if (!Class?.$definition) fail(`"${key}" must be a class that extends model() or pivot().`);
    const { table } = Class.$definition;
    if ([...byTable.keys()].some((other) => other.toLowerCase() === table.toLowerCase())) {
      fail(`Two models have the table "${table}".`);
    }
    byTable.set(table, Class);
  }
  for (const Class of byTable.values()) checkModel(Class, byTable);

  const migrations = Object.entries(options.migrations ?? {}).map(([key, declare]) => {
    if (!/^[1-9]\d*$/.test(key) || +key > version) {
      fail(`The migration "${key}" must be named for a version from 1 to ${version}.`);
    }
    const steps = declare(migrationSteps);
    if (!Array.isArray(steps)) fail(`The migration "${key}" must return a list of steps.`);
    return { version: +key, steps };
  });
  const tables = [...byTable.values()].map((Class) => withTouches(Class, byTable));
  return {
    version,
    models,
    data: {
      version,
      tables: [...tables, ...INTERNAL_TABLES],
      migrations: migrations
        .filter(({ steps }) => steps.length)
        .sort((a, b) => a.version - b.version),
    },
    problems: [
      ...unknownOptions('defineSchema()', options, 'version', 'models', 'migrations'),
      ...[...byTable.values()].flatMap((Class) => Class.$definition.problems),
    ],
    modelOf: (table) =>
      byTable.get(table) ??
      fail(`No model in the schema has the table "${table}". Add it to "models".`),
  };
}

function withTouches(Class: ModelClass, byTable: ReadonlyMap<string, ModelClass>): TableData {
  const { data } = Class.$definition;
  const touches = Class.$touches?.(Class) ?? [];
  for (const { table } of touches) {
    const parent = byTable.get(table)?.$definition.data;
    const start = `"${data.name}" touches "${table}", which`;
    if (!parent) fail(`${start} no model in the schema has.`);
    if (!parent.updatedAt) fail(`${start} has no updated_at. Give it timestamps.`);
    if (parent.sync !== data.sync)
      fail(`${start} differs from it in "sync". Both must sync, or neither.`);
  }
  return touches.length ? { ...data, touches } : data;
}

function checkModel(Class: ModelClass, byTable: ReadonlyMap<string, ModelClass>): void {
  const { table, fields, rules } = Class.$definition;
  for (const { name, column } of fields) {
    const parent = column.references?.table;
    if (parent !== undefined && !byTable.has(parent)) {
      fail(`"${table}.${name}" refers to the table "${parent}", which no model in the schema has.`);
    }
    if (name in Class.prototype) {
      fail(`"${table}" has both a field and a member called "${name}". Rename one.`);
    }
  }
  for (const rule of rules) {
    if (rule.kind !== 'exists') continue;
    const [name = ''] = rule.fields;
    if (!byTable.has(rule.table ?? Class.$definition.field(name).column.references?.table ?? '')) {
      fail(`The exists rule of "${table}.${name}" needs a field.ref(), or a table in the schema.`);
    }
  }
}
