import { createTestDatabase } from 'holdfast/testing';
import { SignJWT } from 'jose';
import { onTestFinished } from 'vitest';
import { schema } from '../../examples/notes.js';

export const SECRET = 'a secret that only these tests ever use';

export function tokenFor(user: string, audience: string, expiry = '1h', secret = SECRET) {
  return new SignJWT()
    .setProtectedHeader({ alg: 'HS256' })
    .setSubject(user)
    .setAudience(audience)
    .setExpirationTime(expiry)
    .sign(new TextEncoder().encode(secret));
}

/** A real client of one of the examples, over HTTP. It closes with the test. */
export async function notesDevice(
  url: string,
  token: (refresh: boolean) => Promise<string>,
  auto = false,
  extraHeaders: Record<string, string> = {},
) {
  const headers = async ({ refresh }: { refresh: boolean }) => ({
    ...extraHeaders,
    authorization: `Bearer ${await token(refresh)}`,
  });
  const db = await createTestDatabase({ schema, sync: { url, fetch, auto, headers } });
  onTestFinished(() => db.close());
  return db;
}
