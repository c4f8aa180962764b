import type { RefusalCode } from '../../sync/protocol/wire.js';

/** Ends a request with a refusal. Its message goes to the client. */
export class Refused extends Error {
  readonly code: RefusalCode;
  /** In seconds. */
  readonly retryAfter: number | undefined;

  constructor(code: RefusalCode, message: string, retryAfter?: number) {
    super(message);
    this.code = code;
    this.retryAfter = retryAfter;
  }
}

/** The refusal for a device whose database belongs to a user other than the one logged in. */
export function wrongUser(): Refused {
  return new Refused(
    'wrong_user',
    'This database belongs to another user. Log in as that user, or open your own database.',
  );
}
