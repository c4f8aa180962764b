import { ValidationError } from 'holdfast';
import { expect, it } from 'vitest';
import { WRITE_EVENTS } from '../../../src/server/push/row-writer.js';
import { add, newTask, remove, update } from '../operations.js';
import { access, Task } from '../team-schema.js';
import type { OpenTeam } from '../team-server.js';
import type { WireClient } from '../wire-client.js';

/** Sends a push until it is answered. Gives each status, and the last reply. */
async function insist(client: WireClient, fields: object) {
  const statuses: number[] = [];
  for (;;) {
    const { status, body } = await client.post('push', fields);
    statuses.push(status);
    if (body.lastSeq === client.seq || statuses.length > 5) return { statuses, body };
  }
}

export function observing(open: OpenTeam): void {
  it('runs only the pushed observers, with the events of the same write made locally', async () => {
    const { ann, db } = await open();
    const heard: string[] = [];
    const hooks = WRITE_EVENTS.map((event) => [event, () => void heard.push(event)]);
    db.observe(Task, Object.fromEntries(hooks), { pushed: true });
    db.observe(Task, { saving: () => void heard.push('not pushed') });
    const eventsOf = async (operation: Parameters<WireClient['attempt']>[0]) => {
      expect(await ann.attempt(operation)).toEqual({});
      return heard.splice(0).join(' ');
    };
    expect(await eventsOf(newTask('x'))).toBe('saving creating created saved');
    expect(await eventsOf(add('tasks', 'x', 'votes', 1))).toBe('saving updating updated saved');
    expect(await eventsOf(update('tasks', 'x', { deleted_at: [null, 1] }))).toBe(
      'deleting trashed deleted',
    );
    expect(await eventsOf(update('tasks', 'x', { deleted_at: [1, null] }))).toBe(
      'restoring saving updating updated saved restored',
    );
    expect(await eventsOf(remove('tasks', 'x'))).toBe(
      'forceDeleting deleting deleted forceDeleted',
    );
  });

  it("commits an observer's writes with the mutation, as its user", async () => {
    const { ann, db } = await open();
    db.observe(Task, {
      pushed: true,
      creating(task) {
        task.rank = 42;
      },
      created: (task, tx) => tx.audits.create({ line: `${tx.$user?.id} ${tx.$origin} ${task.id}` }),
    });
    const codes = await ann.push(
      [newTask('x', { created_at: 1000, updated_at: 2000 })],
      [newTask('y'), newTask('bad', { title: '' })],
    );
    expect(codes).toEqual(['ok', 'validation']);
    expect(await db.audits.query().pluck('line')).toEqual(['ann push x']);
    expect(await ann.row('tasks', 'x')).toMatchObject({ rank: 42, created_at: 1000 });
  });

  it('runs an observer once for a mutation, whatever becomes of its neighbours', async () => {
    const { ann, db } = await open();
    const heard: string[] = [];
    db.observe(Task, { pushed: true, created: ({ id }) => void heard.push(id) });
    const fields = ann.prepare([newTask('x')], [newTask('bad', { title: '' })], [newTask('y')]);
    await ann.send(fields);
    await ann.send(fields);
    expect(heard).toEqual(['x', 'y']);
  });

  it("turns an observer's veto or validation error into a rejection at once", async () => {
    const { ann, db } = await open();
    db.observe(Task, {
      pushed: true,
      creating({ title }) {
        if (title === 'rude') throw new ValidationError('tasks', { title: ['is rude'] });
        return title !== 'spam';
      },
    });
    expect(await ann.push([newTask('spam')], [newTask('rude')])).toEqual([
      'cancelled',
      'validation',
    ]);
  });

  it('retries an observer that throws, then rejects its mutation and goes on', async () => {
    const { ann, db, errors } = await open();
    db.observe(Task, {
      pushed: true,
      creating({ id }) {
        if (id === 'bug') throw new TypeError('CLASSIFIED');
      },
    });
    const { statuses, body } = await insist(ann, ann.prepare([newTask('bug')], [newTask('next')]));
    expect(statuses).toEqual([503, 503, 200]);
    expect(body.outcomes).toMatchObject([
      { seq: 1, rejection: { code: 'server_error', retryable: true } },
    ]);
    expect(await ann.ids('tasks')).toEqual(['next', 't']);
    expect(ann.heard).not.toContain('CLASSIFIED');
    expect(errors).toHaveLength(3);
  });

  it('rejects a mutation whose observer creates an id that is taken, and goes on', async () => {
    const { ann, db } = await open();
    db.observe(Task, {
      pushed: true,
      created: ({ id }, tx) =>
        id === 'bug' && tx.tasks.create({ id: 't', project_id: 'a', title: 'Again' }),
    });
    expect(await ann.push([newTask('bug')], [newTask('next')])).toEqual(['unique_violation', 'ok']);
  });

  it('makes one observed row of the creates that several devices send at the same moment', async () => {
    const { connect, db } = await open();
    db.observe(Task, { pushed: true, creating: (_, tx) => tx.tasks.count().then(() => true) });
    const codes = await Promise.all([1, 2, 3, 4].map(() => connect('ann').push([newTask('x')])));
    expect(codes.flat()).toEqual(['ok', 'ok', 'ok', 'ok']);
  });

  it('applies a mutation whose observer fails only for a while', async () => {
    const { ann, db } = await open();
    let failures = 2;
    db.observe(Task, {
      pushed: true,
      created: () => failures-- > 0 && Promise.reject(new Error('down')),
    });
    expect((await insist(ann, ann.prepare([newTask('x')]))).body.outcomes).toEqual([]);
  });

  it('gives up on an observer that never returns', async () => {
    const { ann, db, errors } = await open({ limits: { hookTimeout: 100 } });
    db.observe(Task, { pushed: true, creating: () => new Promise(() => {}) });
    const { body } = await insist(ann, ann.prepare([newTask('x')]));
    expect(body.outcomes).toMatchObject([{ rejection: { code: 'server_error' } }]);
    expect(errors[0]).toMatchObject({ code: 'hook_timeout' });
  });

  it('frees the database as soon as it gives up on an observer', async () => {
    const { ann, db } = await open({ limits: { hookTimeout: 200 }, idleTimeout: 3_600_000 });
    db.observe(Task, {
      pushed: true,
      creating: (_, tx) => tx.transaction(() => new Promise(() => {})),
    });
    expect((await ann.post('push', ann.prepare([newTask('x')]))).status).toBe(503);
    expect(await db.tasks.count()).toBe(2);
  });

  it('never rejects a mutation because channelsFor does not answer', async () => {
    const channelsFor = () => new Promise<string[]>(() => {});
    const { ann } = await open({ access: { ...access, channelsFor }, limits: { hookTimeout: 20 } });
    expect((await insist(ann, ann.prepare([newTask('x')]))).statuses).toEqual(Array(6).fill(503));
  });

  it("does not pass on what an observer's own lookup names", async () => {
    const { ann, db } = await open();
    db.observe(Task, { pushed: true, creating: (_, tx) => tx.projects.findOrFail('CLASSIFIED') });
    expect(await ann.push([newTask('x')])).toEqual(['not_found']);
    expect(ann.heard).not.toContain('CLASSIFIED');
  });

  it('never rejects a mutation because channelsFor is failing', async () => {
    const channelsFor = () => Promise.reject(new Error('CLASSIFIED'));
    const { ann } = await open({ access: { ...access, channelsFor } });
    expect((await insist(ann, ann.prepare([newTask('x')]))).statuses).toEqual(Array(6).fill(503));
    expect(ann.heard).not.toContain('CLASSIFIED');
  });
}
