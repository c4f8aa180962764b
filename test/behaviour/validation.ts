import { defineSchema, field, model, UniqueViolationError, ValidationError } from 'holdfast';
import { z } from 'zod';
import { failure, type Kit } from './kit.js';

class Team extends model(
  'teams',
  { name: z.string(), code: z.string().nullable() },
  { unique: [['code']] },
) {}

class Member extends model(
  'members',
  {
    team_id: field.ref('teams').nullable(),
    name: z.string().trim().min(2),
    email: z.email().nullable(),
    admin: z.boolean().default(false),
    from: z.int().default(0),
    to: z.int().min(0).default(10),
    address: z.object({ city: z.string().min(1) }).nullable(),
  },
  {
    guarded: ['admin'],
    rules: (rule) => [
      rule.exists('team_id'),
      rule.unique('email'),
      rule.check(['to', 'from'], ({ from, to }) => from <= to, 'must not be before from'),
      rule.query(
        ['name'],
        async ({ name }, db) => !(await db.raw`select 1 from teams where name = ${name}`).length,
        'is the name of a team',
      ),
    ],
  },
) {}

export function validation({ on, expect }: Kit): void {
  const it = on(defineSchema({ version: 1, models: { teams: Team, members: Member } }));

  async function issuesOf(work: () => unknown) {
    const error = await failure(work);
    expect(error).toBeInstanceOf(ValidationError);
    return error.issues as Record<string, string[]>;
  }

  it('reports every wrong field at once, nested ones by their path', async (db) => {
    const issues = await issuesOf(() =>
      db.members.create({ name: 'x', email: 'no', address: { city: '' } }),
    );
    expect(Object.keys(issues)).toEqual(['name', 'email', 'address.city']);
    // @ts-expect-error: untyped code can pass this.
    expect(await issuesOf(() => db.members.create({}))).toEqual({ name: ['is required'] });
  });

  it('validates every kind of write, and stores nothing of a refused one', async (db) => {
    const ann = await db.members.create({ name: ' Ann ' });
    const writes = (values: never) => [
      () => db.members.create(values),
      () => db.members.createMany([{ name: 'Fine' }, values]),
      () => db.members.update(ann.id, values),
      () => db.members.updateWhere({ id: ann.id }, values),
      () => db.members.upsert([{ name: 'Fine' }, values]),
      () => db.members.updateOrCreate({ id: ann.id }, values),
      async () => (await ann.fresh())!.update(values),
    ];
    for (const [key, values] of [
      ['name', { name: 'x' }],
      ['nope', { name: 'Bob', nope: 1 }],
      ['admin', { name: 'Bob', admin: true }],
      ['team_id', { name: 'Bob', team_id: 'gone' }],
      ['to', { name: 'Bob', from: 11 }],
    ]) {
      for (const write of writes(values as never))
        expect(Object.keys(await issuesOf(write))).toEqual([key]);
    }
    expect((await db.members.findAll()).map((each) => ({ ...each }))).toEqual([
      { ...ann, name: 'Ann' },
    ]);
  });

  it('asks the database whether a value is taken, its own row aside', async (db) => {
    await db.teams.create({ name: 'Reds' });
    const ann = await db.members.create({ name: 'Ann', email: 'ann@example.com' });
    expect(await ann.update({ name: 'Anne', email: 'ann@example.com' })).toBe(true);
    expect(
      await issuesOf(() => db.members.create({ name: 'Reds', email: 'ann@example.com' })),
    ).toEqual({
      email: ['is already taken'],
      name: ['is the name of a team'],
    });
  });

  it('lets a guarded field be assigned on purpose', async (db) => {
    const ann = await db.members.create({ name: 'Ann', admin: true }, { unguarded: true });
    const bob = await db.members.create({ name: 'Bob' });
    bob.admin = true;
    await bob.save();
    await ann.forceFill({ admin: false }).save();
    expect(await db.members.pluckWhere('name', { admin: true })).toEqual(['Bob']);
  });

  it('undoes an increment that breaks a check', async (db) => {
    const ann = await db.members.create({ name: 'Ann' });
    expect(Object.keys(await issuesOf(() => ann.decrement('to', 11)))).toEqual(['to']);
    expect(Object.keys(await issuesOf(() => db.members.query().increment('from', 11)))).toEqual([
      'to',
    ]);
    expect([ann.to, await db.members.pluck('to'), await db.members.pluck('from')]).toEqual([
      10,
      [10],
      [0],
    ]);
  });

  it('names the key that a write would repeat', async (db) => {
    await db.teams.createMany([{ id: 't', name: 'A', code: 'a' }, { name: 'B' }, { name: 'C' }]);
    const error = await failure(() => db.teams.create({ name: 'D', code: 'a' }));
    expect(error).toBeInstanceOf(UniqueViolationError);
    expect(error.fields).toEqual(['code']);
    expect((await failure(() => db.teams.create({ id: 't', name: 'D' }))).fields).toEqual(['id']);
  });

  it('keeps a row that a stricter rule would refuse readable and editable', async (db) => {
    const { id } = await db.members.create({ name: 'Ann' });
    await db.raw`update members set name = 'x'`;
    await db.members.update(id, { email: 'x@example.com' });
    expect(await db.members.findById(id)).toMatchObject({ name: 'x', email: 'x@example.com' });
  });

  it('gives forms a schema of the open fields, with the rules across them', async (db) => {
    expect(Member.input.safeParse({ name: 'Ann', from: 11 }).error?.issues[0]?.path).toEqual([
      'to',
    ]);
    expect(Member.input.safeParse({ name: 'Ann', admin: true }).success).toBe(false);
    const { value } = (await Member.input['~standard'].validate({ name: ' Ann ' })) as {
      value: never;
    };
    expect(await db.members.create(value)).toMatchObject({ name: 'Ann', to: 10 });
  });

  const Draft = model('drafts', { text: z.string().min(1).default('') });
  on(defineSchema({ version: 1, models: { drafts: Draft } }))(
    'refuses a default that breaks its own rule, by each way of creating',
    async ({ drafts }) => {
      for (const write of [
        () => drafts.create({}),
        () => drafts.createMany([{}]),
        () => drafts.upsert([{}]),
      ])
        expect(Object.keys(await issuesOf(write))).toEqual(['text']);
    },
  );
}
