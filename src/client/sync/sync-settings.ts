import type { SyncSettings } from '../../data/calls/sync-calls.js';
import { SchemaError } from '../../data/errors.js';
import type { SyncOptions } from './sync-types.js';

const LONGEST_TIMER = 2 ** 31 - 1;

function refuse(option: string, wanted: string): never {
  throw new SchemaError('invalid_option', `The option "sync.${option}" must be ${wanted}.`);
}

function absolute(url: string): string {
  let parsed: URL | undefined;
  try {
    if (url) parsed = new URL(url, globalThis.location?.href);
  } catch {
    // Refused below.
  }
  if (!parsed || !/^https?:$/.test(parsed.protocol) || parsed.username || parsed.password) {
    refuse('url', 'an http or https URL with no login in it, and absolute outside a page');
  }
  return parsed.href;
}

/** Checks an app's sync options, and turns them into plain data for the worker. */
export function syncSettings(options: SyncOptions, user: string | undefined): SyncSettings {
  const { url, auto, stream, pollInterval, timeout, credentials, headers } = options;
  for (const [name, value] of Object.entries({ pollInterval, timeout })) {
    if (value !== undefined && !(typeof value === 'number' && value > 0)) {
      refuse(name, 'a number of milliseconds above zero');
    }
  }
  for (const [name, value] of Object.entries({ auto, stream })) {
    if (value !== undefined && typeof value !== 'boolean') refuse(name, 'true or false');
  }
  if (![undefined, 'omit', 'same-origin', 'include'].includes(credentials)) {
    refuse('credentials', '"omit", "same-origin" or "include"');
  }
  if (headers && Object(headers) !== headers) refuse('headers', 'an object or a function');
  return {
    url: absolute(url),
    user,
    auto,
    stream,
    pollInterval: pollInterval && Math.min(pollInterval, LONGEST_TIMER),
    timeout,
    credentials,
    headers: !!headers,
    paused: false,
  };
}
