import { defineSchema, field, model } from 'holdfast';
import * as z from 'zod';

// The committed fixtures hold this schema, so it can change only by a migration.

export class Note extends model(
  'notes',
  {
    team: z.string(),
    title: z.string(),
    votes: z.int().default(0),
    pinned: z.boolean().default(false),
    weight: z.number().nullable(),
    serial: z.bigint().nullable(),
    price: field.decimal(2).nullable(),
    due_at: z.date().nullable(),
    day: field.date().nullable(),
    icon: field.bytes().nullable(),
    meta: z.object({ tags: z.array(z.string()) }).nullable(),
  },
  { search: ['title'] },
) {}

export class Comment extends model(
  'comments',
  { note_id: field.ref('notes', { onDelete: 'cascade' }), body: z.string() },
  { softDeletes: true },
) {
  note() {
    return this.belongsTo(Note);
  }
}

class Draft extends model('drafts', { text: z.string() }, { sync: false }) {}

export const schema = defineSchema({
  version: 1,
  models: { notes: Note, comments: Comment, drafts: Draft },
});

export type Models = typeof schema.models;

/** A value of every kind of column. */
export const EVERY_KIND = {
  title: 'Every kind: "☃" 😀',
  pinned: true,
  weight: 0.1,
  serial: 2n ** 62n + 1n,
  price: '12.30',
  due_at: new Date('2031-02-03T04:05:06.007Z'),
  day: '2031-02-03',
  icon: new Uint8Array([0, 127, 255]),
  meta: { tags: ['a', 'b'] },
};

export const ANN = { authorization: 'Bearer ann' };
