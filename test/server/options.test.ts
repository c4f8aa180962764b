import { defineSchema, field, model } from 'holdfast';
import { createSyncServer } from 'holdfast/server';
import { sqliteStore } from 'holdfast/server/sqlite';
import { expect, it } from 'vitest';
import { access, Task } from './team-schema.js';
import { openTeamServer } from './team-server.js';

const withRules = (rules: object) => ({
  access: { ...access, channelOf: { ...access.channelOf, ...rules } },
});

it.each([
  ['no access', { access: undefined }, '"access"'],
  ['access with no channelsFor', { access: { ...access, channelsFor: undefined } }, 'channelsFor'],
  ['a path for a store', { store: 'app.db' }, 'sqliteStore'],
  ['a model with no rule', withRules({ labels: undefined }), 'needs "labels"'],
  ['a rule for no model', withRules({ task: () => 'x' }), 'names "task"'],
  ['a rule for a model that does not sync', withRules({ audits: () => 'x' }), 'names "audits"'],
  ['a via that is no relation', withRules({ labels: { via: 'nothing' } }), 'nothing'],
  ['a base path with a wildcard', { basePath: '/sync/*' }, '"basePath"'],
  ['cookies from any origin', { cors: { origin: '*', credentials: true } }, 'list the origins'],
  ['an origin with a path', { cors: { origin: 'https://app.test/' } }, 'no path'],
  ['a misspelt limit', { limits: { pageSize: 5 } }, 'pageSize'],
  ['a retention that is no number', { retention: Number.NaN }, '"retention"'],
  ['an oldest version above its own', { oldestVersion: 2 }, '"oldestVersion"'],
])('refuses to start with %s', async (_, options, message) => {
  // @ts-expect-error The types refuse most of these too.
  await expect(openTeamServer(options)).rejects.toMatchObject({
    name: 'SchemaError',
    message: expect.stringContaining(message),
  });
});

it('refuses via rules that lead only to each other', async () => {
  class Folder extends model('folders', { folder_id: field.ref('folders').nullable() }) {
    folder() {
      return this.belongsTo(Folder);
    }
  }
  const starting = createSyncServer({
    schema: defineSchema({ version: 1, models: { folders: Folder } }),
    store: sqliteStore(':memory:'),
    access: {
      authenticate: () => null,
      channelsFor: () => [],
      channelOf: { folders: { via: 'folder' } },
    },
  });
  await expect(starting).rejects.toThrow('circle');
});

it('refuses a view policy that is not marked as for the UI only', async () => {
  const { db } = await openTeamServer({});
  expect(() => db.policy(Task, { view: () => false })).toThrow('only channels do');
  db.policy(Task, { view: () => false, viewIsUiOnly: true });
});

it('reports each unknown option by name, and starts', async () => {
  const options = {
    retension: 5,
    queues: [],
    access: { ...withRules({ comments: { via: 'subject', or: 'all' } }).access, writeAnywere: [] },
    store: Reflect.apply(sqliteStore, undefined, [':memory:', { readonly: true }]),
  };
  const { errors, connect } = await openTeamServer(options);
  expect(errors).toMatchObject(
    ['retension', 'writeAnywere', 'or', 'readonly'].map((name) => ({
      code: 'invalid_option',
      message: expect.stringContaining(`no option "${name}"`),
    })),
  );
  expect(await connect('ann').ids('tasks')).toEqual([]);
});

it.each([
  [100_001, 1, 'the limit is 100000'],
  [40_000, 250, 'the limit is 8000000 bytes'],
])('names the limit that %i channels of length %i pass', async (length, width, limit) => {
  const channelsFor = () => Array.from({ length }, (_, at) => String(at).padStart(width));
  const { errors, connect } = await openTeamServer({ access: { ...access, channelsFor } });
  const ann = connect('ann');
  const message = expect.stringContaining(limit);
  expect((await ann.post('pull', ann.pullFields())).body.error).toMatchObject({ message });
  expect(errors).toMatchObject([{ name: 'LimitError', code: 'too_many_channels', message }]);
});
