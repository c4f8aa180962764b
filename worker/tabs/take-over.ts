import { errorToData } from '../../src/data/error-data.js';
import type { HoldfastError } from '../../src/data/errors.js';
import { blockedError } from '../storage/storage-errors.js';
import { type Announcement, openChannel } from './messages.js';

const TICK = 100;

/** Runs `work` with a database's lock, once every tab that has it open is closed with `reason`. */
export async function takeOver<T>(
  key: string,
  reason: HoldfastError,
  timeout: number,
  work: () => Promise<T>,
): Promise<T> {
  const waiting = new AbortController();
  let silence = 0;
  let holding = false;
  const channel = openChannel<Announcement>(key, ({ type }) => {
    if (type === 'busy') silence = 0;
  });
  const timer = setInterval(() => {
    channel.post(
      holding ? { type: 'busy' } : { type: 'evict', at: Date.now(), error: errorToData(reason) },
    );
    silence += TICK;
    if (!holding && silence >= timeout) waiting.abort();
  }, TICK);
  try {
    return await navigator.locks.request(key, { signal: waiting.signal }, () => {
      holding = true;
      return work();
    });
  } catch (error) {
    throw !holding && waiting.signal.aborted ? blockedError() : error;
  } finally {
    clearInterval(timer);
    channel.close();
  }
}
