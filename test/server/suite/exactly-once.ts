import { expect, it } from 'vitest';
import { add, insert, newComment, newTask, remove, update } from '../operations.js';
import { Task } from '../team-schema.js';
import type { OpenTeam } from '../team-server.js';

export function exactlyOnce(open: OpenTeam): void {
  it('applies a push whose reply was lost only once', async () => {
    const { ann, bob } = await open();
    const fields = ann.prepare([add('tasks', 't', 'votes', 2)], [add('tasks', 't', 'votes', 3)]);
    const first = await ann.send(fields);
    expect(await ann.send(fields)).toEqual(first);
    expect(first).toEqual({ clientId: ann.clientId, lastSeq: 2, outcomes: [] });
    expect(await bob.row('tasks', 't')).toMatchObject({ votes: 5 });
  });

  it('stops at a mutation whose number another copy of the client took, and says whose it was', async () => {
    const { ann } = await open();
    const vote = (amount: number) => [add('tasks', 't', 'votes', amount)];
    const { mutations, ...fields } = ann.prepare(vote(1), vote(10), vote(100));
    const madeBy = (...runs: string[]) => runs.map((run, at) => ({ ...mutations[at], run }));
    await ann.send({ ...fields, mutations: madeBy('shared', 'original') });
    const report = await ann.send({ ...fields, mutations: madeBy('shared', 'copy', 'copy') });
    expect(report.lastSeq).toBe(2);
    for (const { runs } of [report, ...(await ann.page()).clients]) {
      expect(runs?.toSorted((a, b) => a.first - b.first)).toEqual([
        { run: 'shared', first: 1, last: 1 },
        { run: 'original', first: 2, last: 2 },
      ]);
    }
    expect(await ann.row('tasks', 't')).toMatchObject({ votes: 11 });
  });

  it('applies only the new part of a push that overlaps an earlier one', async () => {
    const { ann } = await open();
    const fields = ann.prepare([add('tasks', 't', 'votes', 1)], [add('tasks', 't', 'votes', 10)]);
    await ann.send({ ...fields, mutations: fields.mutations.slice(0, 1) });
    await ann.send(fields);
    expect(await ann.row('tasks', 't')).toMatchObject({ votes: 11 });
  });

  it('applies copies of a push that arrive together once, and counts every device', async () => {
    const { connect, ann } = await open();
    const sends = Array.from({ length: 5 }, () => connect('ann')).flatMap((device) => {
      const fields = device.prepare([add('tasks', 't', 'votes', 1)]);
      return [device.send(fields), device.send(fields), device.send(fields)];
    });
    await Promise.all(sends);
    expect(await ann.row('tasks', 't')).toMatchObject({ votes: 5 });
  });

  it('rejects a mutation whole, and goes on with the next', async () => {
    const { ann } = await open();
    const codes = await ann.push(
      [newTask('before')],
      [newTask('half'), newTask('clash', { code: 'taken' })],
      [newTask('after')],
    );
    expect(codes).toEqual(['ok', 'unique_violation', 'ok']);
    expect(await ann.ids('tasks')).toEqual(['after', 'before', 't']);
  });

  it('repeats an outcome in pushes and pulls until it is acknowledged', async () => {
    const { ann } = await open();
    const fields = ann.prepare([newTask('bad', { title: '' })]);
    const { outcomes } = await ann.send(fields);
    expect(outcomes[0]?.rejection).toMatchObject({
      code: 'validation',
      retryable: false,
      table: 'tasks',
      id: 'bad',
      issues: { title: [expect.any(String)] },
    });
    expect((await ann.send(fields)).outcomes).toEqual(outcomes);
    expect((await ann.page()).clients).toEqual([{ clientId: ann.clientId, lastSeq: 1, outcomes }]);
    ann.ack = 1;
    expect((await ann.page()).clients[0]?.outcomes).toEqual([]);
  });

  it('rejects what needs the rows of a rejected mutation, also in a later request', async () => {
    const { ann } = await open();
    const codes = await ann.push(
      [newTask('x', { title: '' })],
      [update('tasks', 'x', { title: ['', 'Named'] })],
      [newComment('c', 'tasks', 'x')],
      [newTask('free')],
    );
    expect(codes).toEqual(['validation', 'dependency', 'dependency', 'ok']);
    const later = await ann.push(
      [newComment('reply', 'comments', 'c')],
      [insert('invoices', { id: 'i', task_id: 'x' })],
      [remove('tasks', 'x')],
      [newTask('x')],
      [newComment('c', 'tasks', 'x')],
    );
    expect(later).toEqual(['dependency', 'dependency', 'dependency', 'ok', 'ok']);
  });

  it('refuses a client id from any user but its first', async () => {
    const { ann, bob } = await open();
    await ann.push([newTask('x')]);
    bob.clientId = ann.clientId;
    bob.seq = 1;
    const replies = [
      await bob.post('push', bob.prepare([newTask('y')])),
      await bob.post('pull', bob.pullFields()),
      await ann.post('pull', { ...ann.pullFields(), user: 'bob' }),
    ];
    for (const reply of replies) {
      expect(reply).toMatchObject({ status: 403, body: { error: { code: 'wrong_user' } } });
    }
    expect(await ann.ids('tasks')).toEqual(['t', 'x']);
  });

  it('shows a policy every earlier row of the same batch', async () => {
    const { ann, db } = await open();
    db.policy(Task, { create: async (_user, _task, tx) => (await tx.tasks.count()) < 4 });
    const codes = await ann.push([newTask('x')], [newTask('y')], [newTask('one too many')]);
    expect(codes).toEqual(['ok', 'ok', 'forbidden']);
  });

  it('keeps the order of the steps by which two rows swap a unique key', async () => {
    const { ann } = await open();
    const codes = await ann.push(
      [newTask('x', { code: 'X' }), newTask('y', { code: 'Y' })],
      [update('tasks', 'x', { code: ['X', 'spare'] })],
      [update('tasks', 'y', { code: ['Y', 'X'] })],
      [update('tasks', 'x', { code: ['spare', 'Y'] })],
    );
    expect(codes).toEqual(['ok', 'ok', 'ok', 'ok']);
    expect(await ann.row('tasks', 'x')).toMatchObject({ code: 'Y' });
  });

  it('creates, deletes and creates a row again within one push', async () => {
    const { ann, bob } = await open();
    await bob.pull();
    await ann.push([newTask('x')], [remove('tasks', 'x', 't')], [newTask('t', { title: 'Anew' })]);
    expect(await bob.ids('tasks')).toEqual(['t']);
    expect(await bob.row('tasks', 't')).toMatchObject({ title: 'Anew' });
  });
}
