import * as z from 'zod';
import { model } from '../../src/orm/model/define-model.js';
import type { ModelOptions } from '../../src/orm/model/model-options.js';
import { field } from '../../src/orm/schema/field.js';

const YEAR = 365 * 86_400_000;

const fields = {
  project: z.string(),
  code: z.string(),
  title: z.string(),
  summary: z.string().default(''),
  tags: z.array(z.string()).default([]),
  diary: field.encrypted(z.string().nullable()),
  about_id: field.ref('tasks', { onDelete: 'set null' }).nullable(),
};

type Values = z.output<z.ZodObject<typeof fields>> & { deleted_at: Date | null };

/** One setting of every model option. Each run gives its cards a random choice of them. */
const OPTIONS = {
  timestamps: { timestamps: { createdAt: 'born_at', updatedAt: false } },
  softDeletes: { softDeletes: true },
  indexes: { indexes: [['project', 'title']] },
  unique: { unique: [['title']] },
  identity: { identity: ['project', 'code'] },
  search: { search: ['title'] },
  guarded: { guarded: ['summary'] },
  hidden: { hidden: ['title'], appends: ['heading'] },
  mutators: { mutators: { title: (title) => title.toUpperCase() } },
  merge: {
    merge: {
      tags: ({ base, current, incoming }) => [
        ...current.filter((tag) => incoming.includes(tag) || !base.includes(tag)),
        ...incoming.filter((tag) => !base.includes(tag) && !current.includes(tag)),
      ],
    },
  },
  observers: {
    observers: [{ saving: (card) => void card.forceFill({ summary: `About ${card.title}` }) }],
  },
  rules: { rules: (rule) => [rule.unique(['project', 'code']), rule.exists('about_id')] },
  scopes: {
    scopes: { coded: (query) => query.where('code', '!=', '') },
    globalScopes: { titled: (query) => query.where('title', '!=', '') },
  },
  with: { with: ['about'] },
  prunable: {
    softDeletes: true,
    prunable: (query, now) => query.where('deleted_at', '<', new Date(now.getTime() - YEAR)),
  },
} satisfies Record<string, ModelOptions<Values>>;

export type CardOption = keyof typeof OPTIONS;
export const CARD_OPTIONS = Object.keys(OPTIONS) as CardOption[];

/** The base class of the model `cards` with these options. It is typed as one that has a trash. */
export function cardBase(chosen: readonly CardOption[]) {
  const options: { softDeletes: true } = Object.assign({}, ...chosen.map((name) => OPTIONS[name]));
  return model('cards', fields, options);
}
