import { defineSchema, model } from 'holdfast';
import { z } from 'zod';

class Note extends model('notes', { text: z.string().min(1) }) {}

export const schema = defineSchema({ version: 1, models: { notes: Note } });
