import type { Engine } from '../../engine/engine-contract.js';
import { indexIsFarBehind, indexStep } from './touched-rows.js';

/** Lets the messages that have reached the worker be handled, so that local calls get their turn. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    // Unlike a timer, a message is not slowed down in a hidden tab.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/**
 * Brings the index of pending rows (`TouchedRows`) nearly up to date, in short transactions.
 * Otherwise a long outbox would be indexed in one transaction that holds up the app's queries.
 */
export async function catchUpIndex(engine: Engine): Promise<void> {
  while (await engine.exclusive(indexIsFarBehind)) {
    await engine.transact('sync', indexStep);
    await nextTask();
  }
}
