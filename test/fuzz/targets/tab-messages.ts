import assert from 'node:assert/strict';
import fc from 'fast-check';
import { CALLS_PROTOCOL } from '../../../src/data/calls/worker-calls.js';
import type { App } from '../../storage/page.js';
import { schema } from '../../storage/schema.js';
import { Profile, UNOPTIMIZED_WASM } from '../../support/profile.js';
import { serveSite } from '../../support/site.js';
import { damaged, damages } from '../damage.js';
import type { FuzzTarget, Generated } from '../fuzz-target.js';

declare const app: App;

/** The fuzzer joins as a third tab. It holds this lock, and has the channel of this name. */
const OWN = 'fuzzer';
const join = {
  type: 'join',
  protocol: CALLS_PROTOCOL,
  line: OWN,
  presence: OWN,
  peer: OWN,
  schema: schema.data,
  returning: true,
  patience: 1e9,
};

/** Each message, and the channel that it goes on. None would close the database if it were whole. */
const MESSAGES: readonly (readonly [channel: 'shared' | 'own' | 'follower', message: object])[] = [
  ['shared', { ...join, line: 'other', peer: 'other' }],
  ['shared', { type: 'leader', term: 'term' }],
  ['shared', { type: 'make-way', peer: 'peer' }],
  [
    'shared',
    { type: 'evict', at: -1e300, error: { name: 'ClosedError', code: 'closed', message: '' } },
  ],
  ['own', { type: 'ping', at: 1e300, visible: true }],
  ['own', { type: 'call', at: 1e300, call: [1, 0, 'select', { tree: { table: 'notes' } }] }],
  ['own', { type: 'call', at: 1e300, call: [2, 0, 'storage.tabs', null] }],
  ['follower', { type: 'answer', request: 1e9, outcome: { result: null } }],
  ['follower', { type: 'notice', notice: { type: 'commit', commit: { tables: [] } } }],
  ['follower', { type: 'welcome', term: 'term', instance: 'instance' }],
];

const inputs = fc.array(fc.record({ kind: fc.nat(MESSAGES.length - 1), damages }), {
  minLength: 10,
  maxLength: 20,
});

type Input = Generated<typeof inputs>;

/** Whatever is posted between two tabs, nothing throws, and both go on reading and writing. */
export default async function start(): Promise<FuzzTarget<Input>> {
  const site = await serveSite({ entry: 'test/storage/page.ts' });
  const profile = new Profile([`${UNOPTIMIZED_WASM} --max-old-space-size=256`]);
  const errors: unknown[] = [];
  (await profile.context()).on('weberror', (error) => errors.push(error.error()));
  const tabs = [await profile.open(site.url), await profile.open(site.url)] as const;
  await tabs[0].evaluate(() => app.open());
  await tabs[0].evaluate(async (own) => {
    const { held = [] } = await navigator.locks.query();
    const key = held.find(({ name }) => name!.includes('app'))!.name!;
    const channels = { shared: new BroadcastChannel(key), own: new BroadcastChannel(own) };
    channels.shared.onmessage = ({ data }) =>
      data?.type === 'join' &&
      Object.assign(channels, { follower: new BroadcastChannel(data.line) });
    void navigator.locks.request(own, () => new Promise(() => {}));
    app.kept = channels;
  }, OWN);
  await tabs[1].evaluate(() => app.open());

  let written = 0;
  return {
    runs: 15,
    inputs,
    async check(input) {
      const posts = input.map(({ kind, damages }) => {
        const [channel, message] = MESSAGES[kind]!;
        return [channel, damaged({ message }, damages).message];
      });
      await tabs[0].evaluate(
        (json) => {
          const channels = app.kept as Record<string, BroadcastChannel>;
          for (const [channel, message] of JSON.parse(json))
            channels[channel]!.postMessage(message);
        },
        JSON.stringify([['shared', join], ...posts]),
      );
      for (const tab of tabs) {
        await tab.evaluate((title) => app.add(title), `${++written}`);
        assert.equal((await tab.evaluate(() => app.titles())).length, written);
      }
      assert.deepEqual(errors, []);
    },
    async close() {
      await profile.dispose();
      await site.close();
    },
  };
}
