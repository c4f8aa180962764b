import { onWorkers } from '../core/on-workers.js';
import { withDeadline } from '../core/timers.js';

const MAX_BYTES = 1024 * 1024;
/** Milliseconds that a refusal waits for the rest of the body. */
const MAX_WAIT = 1000;

/**
 * Reads and drops the body of a request that is being refused, on Cloudflare's runtime alone.
 * workerd may close a connection whose request was left unread, and the client's next request on
 * that connection then fails. A large or slow body is not waited for. It never rejects.
 */
export async function discardBody({ body }: Request): Promise<void> {
  if (!body || body.locked || !onWorkers()) return;
  const reader = body.getReader();
  async function readToEnd(): Promise<void> {
    for (let bytes = 0; bytes <= MAX_BYTES; ) {
      const { done, value } = await reader.read();
      if (done) return;
      bytes += value.byteLength;
    }
  }
  // A body that breaks off changes nothing about the refusal.
  const reading = readToEnd().catch(() => {});
  await withDeadline(reading, MAX_WAIT, () => {});
  reader.cancel().catch(() => {});
}
