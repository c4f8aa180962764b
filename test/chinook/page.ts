import { type Model, openDatabase, type Repository } from 'holdfast';
import { QUESTIONS } from './questions.js';
import { schema } from './schema.js';

type Row = Record<string, unknown>;
type Table = keyof typeof schema.models;

const opening = openDatabase({ name: 'chinook', schema, sync: { url: '/sync', auto: false } });

const isKey = (name: string) => /Id$|^ReportsTo$/.test(name);

function toInput(table: Table, row: Row): Row {
  const entries = Object.entries(row).map(([name, value]) => {
    if (isKey(name) && value !== null) return [name === `${table}Id` ? 'id' : name, String(value)];
    return [name, name.endsWith('Date') ? new Date(`${value}Z`) : value];
  });
  return Object.fromEntries(entries);
}

function toFileRow(table: Table, model: Model): Row {
  const { id, created_at, updated_at, ...fields } = { ...model } as Row;
  const named = table === 'PlaylistTrack' ? fields : { [`${table}Id`]: id, ...fields };
  const entries = Object.entries(named).map(([name, value]) => {
    if (value instanceof Date) return [name, value.toISOString().replace('.000Z', '')];
    const numeric = isKey(name) || name === 'Total' || name === 'UnitPrice';
    return [name, numeric && value !== null ? Number(value) : value];
  });
  return Object.fromEntries(entries);
}

async function repositories() {
  const db = await opening;
  return (Object.keys(schema.models) as Table[]).map(
    (table) => [table, db[table] as unknown as Repository<Model>] as const,
  );
}

const chinook = {
  async load() {
    const file: Record<Table, Row[]> = await (await fetch('chinook.json')).json();
    for (const [table, rows] of await repositories())
      await rows.createMany(file[table].map((row) => toInput(table, row)));
  },
  sync: async () => (await opening).sync.now(),
  /** Every row in the file's own form, as JSON. */
  async dump() {
    const file: Record<string, Row[]> = {};
    for (const [table, rows] of await repositories())
      file[table] = (await rows.findAll()).map((row) => toFileRow(table, row));
    return JSON.stringify(file);
  },
  async answers() {
    const db = await opening;
    return Promise.all(QUESTIONS.map((ask) => ask(db)));
  },
};

export type Chinook = typeof chinook;

Object.assign(window, { chinook });
