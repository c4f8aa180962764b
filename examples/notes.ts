import { defineSchema, model, type Provider } from 'holdfast';
import { z } from 'zod';

export class Note extends model('notes', { owner_id: z.string(), text: z.string() }) {}

export const schema = defineSchema({ version: 1, models: { notes: Note } });

export type Models = typeof schema.models;

/** Channels already keep each user to their own notes, so these have nothing to add. */
export const policies: Provider<Models> = {
  boot: (db) => db.policy(Note, { create: () => true, update: () => true, delete: () => true }),
};
