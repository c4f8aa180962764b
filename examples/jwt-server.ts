import { createSyncServer, type Store, type SyncServer } from 'holdfast/server';
import { errors, jwtVerify } from 'jose';
import { type Models, policies, schema } from './notes.js';

export interface TokenRules {
  /** Shared with whatever signs the tokens. For an identity provider, use `createRemoteJWKSet`. */
  readonly secret: string;
  /** Names this server, so that a token made for another is no good here. */
  readonly audience: string;
}

async function userOf(request: Request, key: Uint8Array, audience: string) {
  const token = /^Bearer (.+)$/.exec(request.headers.get('authorization') ?? '')?.[1];
  if (!token) return null;
  try {
    const options = { audience, algorithms: ['HS256'], requiredClaims: ['exp'] };
    const { sub } = (await jwtVerify(token, key, options)).payload;
    return sub ? { id: sub } : null;
  } catch (error) {
    // Null makes a 401, on which the client asks its `headers` function for a fresh token.
    if (error instanceof errors.JOSEError) return null;
    throw error;
  }
}

/** A sync server on which each user, known by a JSON Web Token, has notes of their own. */
export async function createNotesServer(
  store: Store,
  { secret, audience }: TokenRules,
): Promise<SyncServer<Models>> {
  const key = new TextEncoder().encode(secret);
  if (key.length < 32) throw new Error('The JWT secret needs at least 32 bytes.');
  return createSyncServer({
    schema,
    store,
    providers: [policies],
    access: {
      authenticate: (request) => userOf(request, key, audience),
      channelsFor: (user) => [`user:${user.id}`],
      channelOf: { notes: (note) => `user:${note.owner_id}` },
    },
  });
}
