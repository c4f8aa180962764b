import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { SyncLoop } from '../../worker/sync/sync-loop.js';
import { retryAfterOf } from '../../worker/sync/transport/backoff.js';
import { HeaderSource } from '../../worker/sync/transport/header-source.js';
import { HttpTransport } from '../../worker/sync/transport/http-transport.js';

/** A running loop whose rounds are one request each. `times` is when each was made. */
function startLoop(answer: () => Response) {
  const times: number[] = [];
  const start = performance.now();
  const transport = new HttpTransport(
    () => {
      times.push(performance.now() - start);
      return answer();
    },
    new HeaderSource(() => {}),
  );
  const request = { protocol: 1, schemaVersion: 1, cursor: null, clients: [] };
  const loop = new SyncLoop({
    transport,
    round: async (target) => void (await transport.pull(target, request)),
    changed() {},
    recovered() {},
  });
  loop.start({ url: 'http://localhost/sync', headers: false, paused: false });
  return { loop, times };
}

const failing = (headers?: HeadersInit) => () => new Response(null, { status: 503, headers });

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

describe('the sync loop', () => {
  it.each([
    [0, [0, 500, 1500, 3500, 7500, 15_500, 30_500, 45_500]],
    [1, [0, 1000, 3000, 7000, 15_000, 31_000, 61_000, 91_000]],
  ])('doubles its wait up to 30 s, here with a jitter of %d', async (jitter, expected) => {
    vi.spyOn(Math, 'random').mockReturnValue(jitter);
    const { times } = startLoop(failing());
    await vi.advanceTimersByTimeAsync(expected.at(-1)!);
    expect(times).toEqual(expected);
  });

  it('cuts a backoff short when the network is back, but not for a new write', async () => {
    const { loop, times } = startLoop(failing());
    await vi.advanceTimersByTimeAsync(100);
    loop.hint();
    await vi.advanceTimersByTimeAsync(100);
    loop.wake();
    await vi.advanceTimersByTimeAsync(100);
    expect(times).toEqual([0, 200]);
  });

  it('waits out a Retry-After, whatever else prompts it', async () => {
    const { loop, times } = startLoop(failing({ 'retry-after': '120' }));
    await vi.advanceTimersByTimeAsync(1000);
    loop.hint();
    loop.wake();
    await vi.advanceTimersByTimeAsync(130_000);
    expect(times).toEqual([0, 120_000]);
  });

  it('gathers a burst of writes into one round, and polls when nothing happens', async () => {
    const page = { cursor: '', more: false, channels: [], rows: [], removed: [], clients: [] };
    const { loop, times } = startLoop(() => new Response(JSON.stringify(page)));
    await vi.advanceTimersByTimeAsync(1000);
    for (let write = 0; write < 5; write++) loop.hint();
    await vi.advanceTimersByTimeAsync(40_000);
    expect(times).toEqual([0, 1020, 31_020]);
  });
});

describe('Retry-After', () => {
  const date = 'Wed, 21 Oct 2015 07:28:00 GMT';

  it.each([
    ['2', 2000],
    ['Wed, 21 Oct 2015 07:28:30 GMT', 30_000],
    ['999999999', 3_600_000],
    ['soon', 0],
  ])('%s means %d ms, by the clock of the server', (value, delay) => {
    expect(retryAfterOf(new Headers({ date, 'retry-after': value }))).toBe(delay);
  });
});
