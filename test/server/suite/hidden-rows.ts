import { expect, it } from 'vitest';
import { deriveId } from '../../../src/data/derive-id.js';
import { insert, newComment, newTask, remove, update } from '../operations.js';
import { access, Comment, Label, Project, Task } from '../team-schema.js';
import { allowAll, type OpenTeam } from '../team-server.js';

/** The less direct ways to a row that the user cannot read, and the honest writes that resemble them. */
export function hiddenRows(open: OpenTeam): void {
  it("does not hand a deleted row's children to a stranger who creates its id anew", async () => {
    const { ann, eve, db } = await open();
    await db.comments.create({
      id: 'c',
      subject_type: 'tasks',
      subject_id: 'hidden',
      body: 'CLASSIFIED',
    });
    await eve.push([remove('tasks', 'hidden')]);
    expect(await ann.push([newTask('hidden')])).toEqual(['forbidden']);
    await ann.pull();
    expect(ann.heard).not.toContain('CLASSIFIED');
    expect(await eve.push([newTask('hidden', { project_id: 'z' })])).toEqual(['ok']);
    expect(await eve.ids('comments')).toEqual(['c']);
  });

  it('takes no row of another table with the same id for a parent', async () => {
    const { ann, db } = await open();
    await db.comments.create({ subject_type: 'comments', subject_id: 'x', body: 'CLASSIFIED' });
    expect(await ann.push([newTask('x')])).toEqual(['ok']);
    expect(await ann.ids('comments')).toEqual([]);
  });

  it('shows in no conflict what an observer wrote into a posted row', async () => {
    const { ann, db } = await open({ access: { ...access, writeAnywhere: ['comments'] } });
    db.observe(Comment, {
      pushed: true,
      creating: (comment) => void comment.fill({ body: 'CLASSIFIED' }),
    });
    const guess = update('comments', 'c', { body: ['guess', 'Mine'] });
    expect(await ann.push([newComment('c', 'tasks', 'hidden'), guess])).toEqual(['ok']);
    expect(ann.heard).not.toContain('CLASSIFIED');
  });

  it('changes no unreadable row that appears while an operation runs', async () => {
    const { ann, db } = await open();
    db.observe(Task, {
      pushed: true,
      saved: (_, tx) =>
        tx.tasks.firstOrCreate({ id: 'late' }, { project_id: 'z', title: 'CLASSIFIED' }),
    });
    const mine = { project_id: 'a', title: 'Mine' };
    const rows = ['t', 'late'].map((id) => [id, ['a', 'First'], ['a', 'Mine']] as const);
    const codes = await ann.push(
      [{ type: 'update', table: 'tasks', columns: ['project_id', 'title'], rows }],
      [insert('tasks', { id: 'x', ...mine }, { id: 'late', ...mine })],
    );
    expect(codes).toEqual(['not_found', 'forbidden']);
    expect(ann.heard).not.toContain('CLASSIFIED');
  });

  it('gives no access for a membership that is made and removed within one mutation', async () => {
    const { ann, db } = await open();
    const joining = insert('members', { id: 'm', project_id: 'z', user_id: 'ann' });
    const codes = await ann.push([joining, remove('tasks', 'hidden'), remove('members', 'm')]);
    expect(codes).toEqual(['not_found']);
    expect(await db.tasks.count()).toBe(2);
  });

  it("lets the update policy guard a row that would be in the writer's channel and another's", async () => {
    const { ann, eve, db } = await open();
    db.policy(Task, {
      ...allowAll,
      update: (_user, stored, _db, changed) => stored.project_id === changed.project_id,
    });
    const smuggled = update('tasks', 't', { project_id: ['a', 'z'], assignee: [null, 'ann'] });
    expect(await ann.push([smuggled])).toEqual(['forbidden']);
    expect(await eve.ids('tasks')).toEqual(['hidden']);
  });

  it("puts no observed row into someone else's channel under another id than it was sent with", async () => {
    const { ann, db } = await open();
    db.observe(Label, {
      pushed: true,
      creating(label) {
        label.name = label.name.toLowerCase();
      },
    });
    const codes = await ann.push(
      [insert('labels', { id: 'made-up', project_id: 'z', name: 'bug' })],
      [insert('labels', { id: deriveId(['z', 'Bug']), project_id: 'z', name: 'Bug' })],
      [insert('labels', { id: deriveId(['a', 'Bug']), project_id: 'a', name: 'Bug' })],
    );
    expect(codes).toEqual(['forbidden', 'forbidden', 'ok']);
    expect(await db.labels.query().pluck('project_id')).toEqual(['a']);
  });

  it("lets a mutation write the rows that its own new project's observer has just made", async () => {
    const { ann, db } = await open();
    db.observe(Project, {
      pushed: true,
      async created({ id }, tx) {
        await tx.members.create({ project_id: id, user_id: 'ann' });
        await tx.tasks.create({ id: 'welcome', project_id: id, title: 'Hello' });
      },
    });
    const codes = await ann.push([
      insert('projects', { id: 'n', name: 'New' }),
      insert('members', { id: deriveId(['n', 'ann']), project_id: 'n', user_id: 'ann' }),
      update('tasks', 'welcome', { title: ['Hello', 'Hi'] }),
    ]);
    expect(codes).toEqual(['ok']);
    expect(await db.members.findAllBy('project_id', 'n')).toHaveLength(1);
    expect(await ann.row('tasks', 'welcome')).toMatchObject({ title: 'Hi' });
  });

  it("changes no row that an earlier operation's observer has made in someone else's channel", async () => {
    const { ann, db } = await open();
    db.observe(Comment, {
      pushed: true,
      created: (_, tx) => tx.tasks.create({ id: 'late', project_id: 'z', title: 'CLASSIFIED' }),
    });
    const first = newComment('c', 'tasks', 't');
    const codes = await ann.push([first, remove('tasks', 'late')], [first, newTask('late')]);
    expect(codes).toEqual(['not_found', 'forbidden']);
    expect(ann.heard).not.toContain('CLASSIFIED');
  });

  it('lets a mutation delete a parent and then its children', async () => {
    const { ann, db } = await open();
    await ann.push([newComment('c', 'tasks', 't')]);
    expect(await ann.push([remove('tasks', 't'), remove('comments', 'c')])).toEqual(['ok']);
    expect(await db.comments.count()).toBe(0);
  });

  it('lets a mutation go on editing a row that it has moved into its own new project', async () => {
    const { ann, db } = await open();
    db.observe(Project, {
      pushed: true,
      created: ({ id }, tx) => tx.members.create({ project_id: id, user_id: tx.$user!.id }),
    });
    const codes = await ann.push([
      insert('projects', { id: 'n', name: 'New' }),
      update('tasks', 't', { project_id: ['a', 'n'] }),
      update('tasks', 't', { title: ['First', 'Second'] }),
    ]);
    expect(codes).toEqual(['ok']);
    expect(await ann.row('tasks', 't')).toMatchObject({ project_id: 'n', title: 'Second' });
  });
}
