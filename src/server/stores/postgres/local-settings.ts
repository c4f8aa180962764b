import type { Command } from './command-batch.js';

/** The settings that change what a statement stores or returns, with the values that it relies on. */
const FIXED = {
  client_encoding: 'UTF8',
  // Below 1, floats are rounded as they are printed.
  extra_float_digits: '3',
  // The order of day and month in the app's own SQL stays as it is.
  datestyle: 'ISO',
  intervalstyle: 'postgres',
  bytea_output: 'hex',
  array_nulls: 'on',
  standard_conforming_strings: 'on',
  transform_null_equals: 'off',
  gin_fuzzy_search_limit: '0',
};

/** Settings that are replaced only where they have one harmful value. */
const UNLESS = [
  // An acknowledged write must be on disk. A stricter level stays.
  ['synchronous_commit', 'off', 'on'],
  // Triggers do not fire for a replica. Setting this takes a right that most roles lack.
  ['session_replication_role', 'replica', 'origin'],
];

const CALLS = [
  ...Object.entries(FIXED).map(([name, value]) => `set_config('${name}', '${value}', true)`),
  ...UNLESS.map(
    ([name, harmful, value]) =>
      `CASE current_setting('${name}') WHEN '${harmful}' THEN set_config('${name}', '${value}', true) END`,
  ),
  "set_config('search_path', coalesce($1, current_setting('search_path')), true)",
];

/**
 * Makes a transaction independent of its session's settings, which a host, a role or another user
 * of the pool may have changed, and leaves the session as it was. Its first cell is the backend's pid.
 */
export function localSettings(searchPath: string | null): Command {
  return { sql: `SELECT pg_backend_pid(), ${CALLS.join(', ')}`, bindings: [searchPath] };
}
