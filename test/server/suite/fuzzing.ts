import fc from 'fast-check';
import { expect, it } from 'vitest';
import { clientReport, pullResponse, refusal } from '../../../src/sync/protocol/messages.js';
import { damaged, damages } from '../../fuzz/damage.js';
import { add, insert, newComment, newTask, remove, update } from '../operations.js';
import { models } from '../team-schema.js';
import type { OpenTeam } from '../team-server.js';

const SEED = 20_300_101;
const RUNS = 300;

const operations = fc.constantFrom(
  newTask('x', { votes: 1, budget: '150', tags: '["a"]', extra: '{}', created_at: 5 }),
  { ...newTask('t', { code: 'c' }), overwrite: ['code'] },
  update('tasks', 't', {
    tags: ['["old"]', '["a"]'],
    project_id: ['a', 'a'],
    deleted_at: [null, 1],
  }),
  add('tasks', 't', 'votes', 1),
  add('tasks', 't', 'budget', '1'),
  newComment('c', 'tasks', 't'),
  insert('labels', { id: 'l', project_id: 'a', name: 'bug' }),
  remove('tasks', 't'),
);

export function fuzzing(open: OpenTeam): void {
  async function target() {
    const team = await open();
    const dump = async () => {
      const { db } = team;
      const tables = Object.keys(models).map((key) => db[key as 'tasks'].query().get());
      return JSON.stringify([
        await Promise.all(tables),
        await db.raw`select * from tasks order by id`,
      ]);
    };
    const before = await dump();
    async function expectUnharmed(heard: string) {
      expect(team.errors).toEqual([]);
      expect(await dump()).toBe(before);
      expect(heard).not.toContain('CLASSIFIED');
    }
    return { ...team, expectUnharmed };
  }

  function expectRefusal({ status, body }: { status: number; body: unknown }) {
    expect([400, 403, 409, 413]).toContain(status);
    refusal.parse(body);
  }

  it('answers damaged pushes with a 4xx or a rejection, and changes no data', async () => {
    const { connect, expectUnharmed } = await target();
    const seen = new Set<string>();
    let heard = '';
    const property = fc.asyncProperty(
      operations,
      damages,
      fc.nat(3),
      async (operation, changes, where) => {
        const ann = connect('ann');
        // Damage can leave an operation valid, so the mutation ends with one that never is.
        const inner = where ? damaged(operation, changes) : operation;
        const fields = { protocol: 1, schemaVersion: 1, ...ann.prepare([inner]) };
        const message = where ? fields : damaged(fields, changes);
        for (const mutation of Array.isArray(message.mutations) ? message.mutations : []) {
          if (Array.isArray(mutation?.operations))
            mutation.operations.push(remove('tasks', 'hidden'));
        }
        const reply = await ann.post('push', message);
        heard += ann.heard;
        if (reply.status !== 200) return expectRefusal(reply);
        const { outcomes } = clientReport.parse(reply.body);
        for (const { seq } of message.mutations) {
          const code = outcomes.find((outcome) => outcome.seq === seq)?.rejection?.code;
          expect(code).toBeDefined();
          seen.add(code!);
        }
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS });
    expect([...seen]).toEqual(expect.arrayContaining(['validation', 'not_found']));
    await expectUnharmed(heard);
  });

  it('answers damaged pulls and cursors with a 4xx or a page of readable rows', async () => {
    const { ann, eve, expectUnharmed } = await target();
    await Promise.all([ann.pull(), eve.pull()]);
    const cursors = fc.constantFrom(
      ann.cursor!,
      eve.cursor!,
      '[1,["tasks"],[["project:a",4,"x",1,2,3]]]',
    );
    const property = fc.asyncProperty(
      cursors,
      damages,
      fc.boolean(),
      async (text, changes, inside) => {
        const cursor = inside ? JSON.stringify(damaged(JSON.parse(text), changes)) : text;
        const fields = {
          protocol: 1,
          schemaVersion: 1,
          ...ann.pullFields(),
          cursor,
          refetch: ['tasks'],
        };
        const reply = await ann.post('pull', inside ? fields : damaged(fields, changes));
        if (reply.status === 200) pullResponse.parse(reply.body);
        else expectRefusal(reply);
      },
    );
    await fc.assert(property, { seed: SEED, numRuns: RUNS });
    await expectUnharmed(ann.heard);
  });

  it('answers bytes that are no message with a 400', async () => {
    const { ann, expectUnharmed } = await target();
    const bodies = fc.oneof(fc.uint8Array(), fc.json(), fc.constant('['.repeat(100_000)));
    const routes = fc.constantFrom('push', 'pull');
    const encodings = fc.constantFrom('identity', 'gzip', 'br');
    const property = fc.asyncProperty(routes, bodies, encodings, async (route, body, encoding) => {
      const headers = { 'content-encoding': encoding };
      const response = await ann.request(route, {
        method: 'POST',
        body: body as BodyInit,
        headers,
      });
      expect([response.status, (await response.json()).error.code]).toEqual([400, 'bad_request']);
    });
    await fc.assert(property, { seed: SEED, numRuns: 100 });
    await expectUnharmed('');
  });
}
