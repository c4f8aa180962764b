import type { RejectedMutation } from 'holdfast';

const NOUNS: Record<string, string> = {
  projects: 'project',
  memberships: 'member',
  tasks: 'task',
  labels: 'label',
  label_task: 'label',
  comments: 'comment',
};

/** The text of each kind of row that a user can correct. */
const FIELDS: Record<string, string> = { projects: 'name', tasks: 'title', comments: 'body' };

const REASONS: Record<string, string> = {
  unique_violation: 'That name is taken.',
  not_found: 'What it belongs to was deleted, or you no longer have access to it.',
  dependency: 'It belongs to something that was refused.',
};

export const nounOf = (table: string): string => NOUNS[table] ?? 'item';

/** A refused mutation in the user's words, and the field that they could correct, if any. */
export function describeChange({ changes, reason }: RejectedMutation) {
  const change =
    changes.find(({ table, id }) => table === reason.table && id === reason.id) ?? changes[0];
  const noun = nounOf(change?.table ?? '');
  const field = FIELDS[change?.table ?? ''];
  const text = field && change?.type !== 'delete' ? change?.values[field] : undefined;
  const summaries = {
    create: `your new ${noun}`,
    update: `your change to a ${noun}`,
    delete: `to remove a ${noun}`,
  };
  return {
    summary: summaries[change?.type ?? 'update'],
    why: REASONS[reason.code] ?? reason.message,
    field: typeof text === 'string' ? field : undefined,
    text: typeof text === 'string' ? text : '',
  };
}
