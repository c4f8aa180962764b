import * as z from 'zod';
import { model, pivot } from '../../src/orm/model/define-model.js';
import { defineSchema } from '../../src/orm/schema/define-schema.js';
import { field } from '../../src/orm/schema/field.js';
import { type CardOption, cardBase } from './card-model.js';

export const PROJECTS = ['p0', 'p1', 'p2'] as const;
export const USERS = ['u0', 'u1', 'u2'] as const;
/** One field for each device, which no other device writes. */
export const NOTES = ['note_0', 'note_1', 'note_2', 'note_3', 'note_4'] as const;
/** The policy refuses this title. */
export const FORBIDDEN = 'FORBIDDEN';
/** Starts every value of the server-only field and of the encrypted one. Neither may travel. */
export const SECRET = 'top-secret';

const note = () => z.string().default('');

class Member extends model(
  'members',
  { user_id: z.string(), project: z.string() },
  { sync: false },
) {}

export class Task extends model(
  'tasks',
  {
    project: z.string(),
    /** A second project, which puts the row in two channels. */
    shared_with: z.string().nullable(),
    title: z.string(),
    slug: z.string().nullable(),
    /** Each increment of a run adds another power of two, so the sum tells which ones applied. */
    votes: z.int().default(0),
    note_0: note(),
    note_1: note(),
    note_2: note(),
    note_3: note(),
    note_4: note(),
    revision: field.serverWrites(z.int().default(0)),
    secret: field.serverOnly(z.string().nullable()),
  },
  { unique: [['slug']] },
) {
  labels() {
    return this.belongsToMany(Label, LabelTask);
  }
}

export class Comment extends model(
  'comments',
  { task_id: field.ref('tasks', { onDelete: 'cascade' }), body: z.string() },
  { softDeletes: true },
) {
  task() {
    return this.belongsTo(Task);
  }
}

export class Label extends model(
  'labels',
  { project: z.string(), name: z.string(), color: z.string() },
  { identity: ['project', 'name'] },
) {}

export class LabelTask extends pivot('label_task', {
  label_id: field.ref('labels'),
  task_id: field.ref('tasks'),
}) {
  task() {
    return this.belongsTo(Task);
  }
}

function defineWith(options: readonly CardOption[]) {
  class Card extends cardBase(options) {
    get heading(): string {
      return `${this.code}: ${this.title}`;
    }

    about() {
      return this.belongsTo(Task, 'about_id');
    }
  }
  return defineSchema({
    version: 1,
    models: {
      members: Member,
      tasks: Task,
      comments: Comment,
      labels: Label,
      labelTask: LabelTask,
      cards: Card,
    },
  });
}

export type Models = ReturnType<typeof defineWith>['models'];

let latest: { key: string; schema: ReturnType<typeof defineWith> } | undefined;

/** The schema of a run whose cards have these options. The devices and server of a run share it. */
export function schemaWith(options: readonly CardOption[]) {
  if (latest?.key !== options.join()) latest = { key: options.join(), schema: defineWith(options) };
  return latest.schema;
}
