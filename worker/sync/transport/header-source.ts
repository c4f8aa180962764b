import { v4 as uuid } from 'uuid';
import type { SyncCalls, SyncNotice } from '../../../src/data/calls/sync-calls.js';
import { SyncError } from '../../../src/data/errors.js';

type Answer = Parameters<SyncCalls['sync.answer']>[0];
type HeaderList = NonNullable<Answer['headers']>;

interface Question {
  readonly refresh: boolean;
  readonly settle: (answer: Answer) => void;
  claimedBy?: string | undefined;
}

/**
 * Gets each request's headers from a page, since app code never runs here. All pages are asked and
 * only the first to claim the question answers, so a token is refreshed once and by a live page.
 */
export class HeaderSource {
  readonly #send: (notice: SyncNotice) => void;
  readonly #open = new Map<string, Question>();

  constructor(send: (notice: SyncNotice) => void) {
    this.#send = send;
  }

  /** Never settles once `signal` has aborted. */
  ask(refresh: boolean, signal: AbortSignal): Promise<HeaderList> {
    const ask = uuid();
    const forget = () => this.#open.delete(ask);
    signal.addEventListener('abort', forget);
    return new Promise((resolve, reject) => {
      const settle = ({ headers, failure }: Answer) => {
        forget();
        if (headers) resolve(headers);
        else
          reject(new SyncError('headers_failed', `The sync.headers function failed: ${failure}`));
      };
      this.#open.set(ask, { refresh, settle });
      this.#send({ type: 'sync.ask', ask, refresh });
    });
  }

  claim(peer: string, ask: string): boolean {
    const question = this.#open.get(ask);
    if (!question) return false;
    question.claimedBy ??= peer;
    return question.claimedBy === peer;
  }

  answer(answer: Answer): void {
    this.#open.get(answer.ask)?.settle(answer);
  }

  /** Asks the other pages whatever a page that has gone was to answer. */
  detach(peer: string): void {
    for (const [ask, question] of this.#open) {
      if (question.claimedBy !== peer) continue;
      question.claimedBy = undefined;
      this.#send({ type: 'sync.ask', ask, refresh: question.refresh });
    }
  }
}
