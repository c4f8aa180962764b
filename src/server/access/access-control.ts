import { HoldfastError, SchemaError } from '../../data/errors.js';
import { deriveScope, type Scope, type User, withScope } from '../../orm/scope/scope.js';
import { runInTransaction } from '../../orm/scope/transaction.js';
import { Refused } from '../core/refused.js';
import { isStorable } from '../core/sizes.js';
import { withDeadline } from '../core/timers.js';
import { NOBODY } from '../ledger/clients.js';
import type { Access } from './access-types.js';
import { OPEN_CHANNELS, userChannelNames } from './channel-names.js';
import { LoggedReads } from './logged-reads.js';
import { recordingReads } from './tables-read.js';

/** Who sent a request. */
export interface Caller {
  readonly user: User;
  /** Whom the request's client ids must belong to. */
  readonly owner: string;
  /** What the user could read as the request began. */
  readonly grant?: EarlyGrant;
}

/** What a user may read, and the tables that the answer came from. */
export interface Grant {
  readonly channels: ReadonlySet<string>;
  readonly reads: ReadonlySet<string>;
}

/** A grant that was worked out before the transaction that needs it. */
export interface EarlyGrant extends Grant {
  readonly basis: LoggedReads;
}

const OPEN_GRANT: Grant = { channels: new Set(OPEN_CHANNELS), reads: new Set() };

/**
 * The caller of a request to a server with `access: 'everyone'`, which believes the user id that it
 * is sent.
 */
export function openCaller(claimed: string | undefined): Caller {
  return { user: { id: claimed ?? 'anonymous' }, owner: NOBODY };
}

/** Asks the app's `access` who a request is from and what that user may read. */
export class AccessControl {
  /** Everyone may read and write everything. */
  readonly open: boolean;
  readonly #access: Access | null;

  readonly #root: Scope;
  readonly #timeout: number;

  /** `timeout` is the milliseconds that `channelsFor` may take. */
  constructor(access: Access | 'everyone', root: Scope, timeout: number) {
    this.#root = root;
    this.#timeout = timeout;
    this.open = access === 'everyone';
    this.#access = access === 'everyone' ? null : access;
  }

  /** Who sent a request. It throws a 401 refusal for an unknown user, and gives null if `open`. */
  async authenticate(request: Request): Promise<Caller | null> {
    if (!this.#access) return null;
    const user = await this.#access.authenticate(request);
    if (!user) throw new Refused('unauthenticated', 'The server does not know this user. Log in.');
    if (typeof user.id !== 'string' || !user.id || !isStorable(user.id)) {
      throw new SchemaError(
        'invalid_access',
        'access.authenticate must return null, or an object whose "id" is text and not empty.',
      );
    }
    return { user, owner: user.id };
  }

  /**
   * Calls `channelsFor` with no transaction open, so that a slow call holds up no other request.
   */
  async earlyGrant(user: User): Promise<EarlyGrant> {
    const basis = new LoggedReads(this.#root.session);
    const scope = deriveScope(this.#root, { session: basis.session });
    // This opens nothing, but app code must act as in a transaction, where it uses no cache.
    return { ...(await runInTransaction(scope, (tx) => this.grantFor(user, tx))), basis };
  }

  /** The caller's grant as a transaction sees it. The app is asked only if what it read has changed. */
  async confirm({ user, grant }: Caller, scope: Scope): Promise<Grant> {
    return grant && (await grant.basis.holdOn(scope.session)) ? grant : this.grantFor(user, scope);
  }

  async grantFor(user: User, scope: Scope): Promise<Grant> {
    const access = this.#access;
    if (!access) return OPEN_GRANT;
    const reads = new Set<string>();
    const session = recordingReads(scope.session, reads);
    const asked = withScope(scope, { session, user }, (inner) =>
      access.channelsFor(user, scope.runtime.handleOf(inner)),
    );
    const given = await withDeadline(asked, this.#timeout, () => {
      const message = `access.channelsFor took over ${this.#timeout} ms. Give what it waits for a timeout.`;
      throw new HoldfastError('hook_timeout', message);
    });
    return { channels: new Set(userChannelNames(given)), reads };
  }
}
