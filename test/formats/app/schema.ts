import { defineSchema, field, type Handle, model } from 'holdfast';
import { encryptionKey } from 'holdfast/encryption';
import * as z from 'zod';
import { EVERY_KIND, schema as notebook } from '../notebook.js';

// The files of this folder are an app that runs on the release and on this checkout alike. The
// committed fixtures hold its schema, so that can change only by a migration.

export class Secret extends model('secrets', {
  team: z.string(),
  text: field.encrypted(z.string()),
}) {}

export const schema = defineSchema({ version: 1, models: { ...notebook.models, secrets: Secret } });

export type Models = typeof schema.models;

export const encryption = encryptionKey(Uint8Array.from({ length: 32 }, (_, at) => at));

/** A value as JSON, with a readable form for each type that JSON lacks. */
export function asJson(value: unknown): unknown {
  const text = JSON.stringify(value, function (this: Record<string, unknown>, key, part) {
    const given = this[key];
    if (typeof given === 'bigint') return `${given}n`;
    if (given instanceof Date) return { date: part };
    if (given instanceof Uint8Array || given instanceof Map || given instanceof Set) {
      return { [given.constructor.name]: [...given] };
    }
    return part;
  });
  return JSON.parse(text);
}

/** The synced rows, by table and id. */
export async function rowsOf(db: Handle<Models>): Promise<unknown> {
  const byId = <T extends { id: string }>(rows: T[], describe: (row: T) => unknown) =>
    Object.fromEntries(rows.map((row) => [row.id, describe(row)]));
  const fields = ['votes', ...Object.keys(EVERY_KIND)];
  return asJson({
    notes: byId(await db.notes.query().get(), (note) =>
      Object.fromEntries(fields.map((name) => [name, Reflect.get(note, name)])),
    ),
    comments: byId(await db.comments.query().withTrashed().get(), ({ body, deleted_at }) =>
      deleted_at ? `${body} (trashed)` : body,
    ),
    secrets: byId(await db.secrets.query().get(), ({ text }) => text),
  });
}
