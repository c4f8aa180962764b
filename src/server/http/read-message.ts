import type { z } from 'zod';
import { envelope } from '../../sync/protocol/messages.js';
import { type Mutation, PROTOCOL_VERSION } from '../../sync/protocol/wire.js';
import { Refused } from '../core/refused.js';
import type { ServerContext } from '../core/server-context.js';

const versioned = envelope.pick({ protocol: true });

function parse<T>(schema: z.ZodType<T>, body: unknown): T {
  const { data, error } = schema.safeParse(body);
  if (!error) return data;
  const [issue] = error.issues;
  const problem = `${issue?.path.join('.') || 'The body'}: ${issue?.message}`;
  throw new Refused('bad_request', problem.slice(0, 500));
}

function checkRange(what: string, version: number, oldest: number, newest: number): void {
  const said = `The client has ${what} version ${version} and the server ${newest}. Pending writes are kept.`;
  if (version < oldest) throw new Refused('client_outdated', `${said} Update the app.`);
  if (version > newest) throw new Refused('server_outdated', `${said} Update the server.`);
}

/** Refuses a request in a protocol version that this server does not speak. */
export function checkProtocol(version: number): void {
  checkRange('protocol', version, PROTOCOL_VERSION, PROTOCOL_VERSION);
}

/** Refuses a schema version that is newer than the server's, or older than it accepts. */
export function checkSchemaVersion({ settings, runtime }: ServerContext, version: number): void {
  checkRange('schema', version, settings.oldestVersion, runtime.schema.version);
}

/**
 * Tells an older app to update if it writes to a table that has since stopped syncing. Rejecting
 * the write instead would remove the rows from the device, where the new version keeps them.
 */
export function checkStillSynced({ runtime, tables }: ServerContext, mutation: Mutation): void {
  const { version, data } = runtime.schema;
  if (mutation.schemaVersion === version) return;
  const isLocal = (table: string) =>
    !tables.has(table) && data.tables.some(({ name, internal }) => name === table && !internal);
  if (mutation.operations.some(({ table }) => isLocal(table))) {
    checkRange('schema', mutation.schemaVersion, version, version);
  }
}

/**
 * Validates a request's body. Versions are checked first, as another version may have another
 * shape.
 */
export function readMessage<T>(server: ServerContext, schema: z.ZodType<T>, body: unknown): T {
  checkProtocol(parse(versioned, body).protocol);
  checkSchemaVersion(server, parse(envelope, body).schemaVersion);
  return parse(schema, body);
}
