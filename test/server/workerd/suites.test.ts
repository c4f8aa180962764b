import { Miniflare } from 'miniflare';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import wrangler from '../../../examples/cloudflare/wrangler.json';
import { behaviourSuite } from '../../behaviour/suite.js';
import type { Host } from '../../simulator/host.js';
import { simulate } from '../../simulator/simulate.js';
import { bundleForWorkerd } from './bundle.js';

let workerd: Miniflare;

beforeAll(async () => {
  workerd = new Miniflare({
    modules: true,
    script: await bundleForWorkerd('test/server/workerd/objects.ts'),
    compatibilityDate: wrangler.compatibility_date,
    durableObjects: { OBJECTS: { className: 'Subject', useSQLite: true } },
    cf: false,
  });
});
afterAll(() => workerd?.dispose());

/** Sends requests to a Durable Object that nothing has used yet. */
function freshObject() {
  const name = crypto.randomUUID();
  return async (request: Request) => {
    const url = new URL(new URL(request.url).pathname, await workerd.ready);
    const headers = [...request.headers, ['x-object', name]] as [string, string][];
    return fetch(url, { method: request.method, headers, body: (await request.text()) || null });
  };
}

describe('the behaviour suite in a Durable Object', () => {
  let count = 0;
  // The suite is declared here for its names, and run inside workerd.
  function remote(name: string) {
    const request = new Request(`http://localhost/test/${count++}`);
    it(name, async () => expect(await (await freshObject()(request)).text()).toBe('passed'));
  }
  behaviourSuite({ describe, it: remote, expect }, () =>
    expect.unreachable('The tests open their databases in workerd.'),
  );
});

describe('the simulator on a Durable Object', () => {
  const host: Host = async () => {
    const fetch = freshObject();
    // The object is killed, with no chance to close anything.
    const kill = async () =>
      expect((await fetch(new Request('http://localhost/crash'))).status).toBe(500);
    return { fetch, restart: kill, close: kill };
  };
  const seeds = Array.from({ length: Number(process.env.WORKERD_SEEDS ?? 3) }, (_, at) => at + 1);

  it.each(seeds)('converges with nothing lost or repeated, from seed %i', async (seed) => {
    await expect(simulate(seed, host)).resolves.not.toHaveLength(0);
  });
});
