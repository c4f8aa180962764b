import { defineEvent, defineSchema, model } from 'holdfast';
import { z } from 'zod';

const noteFields = { title: z.string(), body: z.string().default('') };

class Note extends model('notes', noteFields) {}
class PinnedNote extends model(
  'notes',
  { ...noteFields, pinned: z.boolean().default(false) },
  { search: ['title'] },
) {}
class BrokenNote extends model('notes', { ...noteFields, owner: z.string() }) {}
class Counter extends model('counters', { value: z.int().default(0) }) {}

export const schema = defineSchema({ version: 1, models: { notes: Note, counters: Counter } });

export const Announced = defineEvent<{ text: string }>('announced');

/** Later releases of the app. No database with notes can be migrated to the `broken` one. */
export const releases = {
  next: defineSchema({ version: 2, models: { notes: PinnedNote, counters: Counter } }),
  broken: defineSchema({ version: 2, models: { notes: BrokenNote, counters: Counter } }),
  unversioned: defineSchema({ version: 1, models: { notes: PinnedNote, counters: Counter } }),
};
