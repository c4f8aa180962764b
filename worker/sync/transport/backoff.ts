const FIRST_DELAY = 1000;
const LONGEST_DELAY = 30_000;
const LONGEST_RETRY_AFTER = 3_600_000;

/** Milliseconds to wait after `failures` in a row. The jitter spreads the clients' retries. */
export function backoffDelay(failures: number): number {
  const ceiling = Math.min(LONGEST_DELAY, FIRST_DELAY * 2 ** (failures - 1));
  return ceiling * (0.5 + Math.random() / 2);
}

/** The milliseconds that a `Retry-After` header asks for, or zero. */
export function retryAfterOf(headers: Headers): number {
  const value = headers.get('retry-after')?.trim() ?? '';
  // A date is measured against the server's own, as the device's clock may be wrong.
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  const delay = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - now;
  return delay > 0 ? Math.min(delay, LONGEST_RETRY_AFTER) : 0;
}
