import type { ServerContext } from '../core/server-context.js';
import { agedChannels, raiseHorizon } from '../ledger/channels.js';
import { forgetOutcomes } from '../ledger/clients.js';
import { readMeta, writeMeta } from '../ledger/tables.js';

const HOUR = 3_600_000;
const CHANNELS_AT_ONCE = 200;

/** Forgets old tombstones. Requests drive it, since a timer would keep a Durable Object awake. */
export class Pruner {
  readonly #server: ServerContext;
  #due = 0;

  constructor(server: ServerContext) {
    this.#server = server;
  }

  /** Prunes unless some node has done so within the hour. */
  async pruneIfDue(): Promise<void> {
    const now = this.#server.runtime.clock.now();
    if (now < this.#due) return;
    this.#due = now + HOUR;
    const last = await this.#server.transactions.read((ledger) => readMeta(ledger, 'pruned_at'));
    if (last === undefined || now - Number(last) >= HOUR) await this.prune();
  }

  async prune(): Promise<void> {
    const { transactions, runtime, settings } = this.#server;
    const now = Math.floor(runtime.clock.now());
    const cutoff = Math.max(0, Math.floor(now - settings.retention) + 1);
    for (let after: string | undefined = ''; after !== undefined; ) {
      const start: string = after;
      const aged = await transactions.read((ledger) =>
        agedChannels(ledger, cutoff, start, CHANNELS_AT_ONCE),
      );
      // A channel at a time, because its counter is locked meanwhile.
      for (const [channel, head] of aged) {
        await transactions.write((ledger) => raiseHorizon(ledger, channel, head));
      }
      after = aged[CHANNELS_AT_ONCE - 1]?.[0];
    }
    await transactions.write(async (ledger) => {
      await forgetOutcomes(ledger, cutoff);
      await writeMeta(ledger, 'pruned_at', String(now));
    });
  }
}
