import { type Scope, type User, withScope } from '../../database/scope.js';
import { SchemaError } from '../../errors/errors.js';
import { NOBODY } from '../ledger/clients.js';
import { Refused } from '../refused.js';
import { isStorable } from '../sizes.js';
import type { Access } from './access-types.js';
import { channelNames, OPEN_CHANNELS } from './channel-names.js';
import { recordingReads } from './tables-read.js';

/** Who sent a request. */
export interface Caller {
  readonly user: User;
  /** Whom the request's client ids must belong to. */
  readonly owner: string;
}

/** What a user may read, and the tables that the answer came from. */
export interface Grant {
  readonly channels: ReadonlySet<string>;
  readonly reads: ReadonlySet<string>;
}

const OPEN_GRANT: Grant = { channels: new Set(OPEN_CHANNELS), reads: new Set() };

/** On an open server, a request's word is taken for who sent it. */
export function openCaller(claimed: string | undefined): Caller {
  return { user: { id: claimed ?? 'anonymous' }, owner: NOBODY };
}

/** Asks the app's `access` who a request is from and what that user may read. */
export class Gatekeeper {
  /** Everyone may read and write everything. */
  readonly open: boolean;
  readonly #access: Access | null;

  constructor(access: Access | 'everyone') {
    this.open = access === 'everyone';
    this.#access = access === 'everyone' ? null : access;
  }

  /** Null on an open server. */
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

  async grantFor(user: User, scope: Scope): Promise<Grant> {
    const access = this.#access;
    if (!access) return OPEN_GRANT;
    const reads = new Set<string>();
    const session = recordingReads(scope.session, reads);
    const given = await withScope(scope, { session, user }, (inner) =>
      access.channelsFor(user, scope.runtime.handleOf(inner)),
    );
    return { channels: new Set(channelNames(given, 'access.channelsFor')), reads };
  }
}
