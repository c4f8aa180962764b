import { z } from 'zod';
import { SchemaError } from '../../data/errors.js';
import { LIMITS } from '../../data/limits.js';
import { DAY } from '../../data/time-zone.js';
import type { DatabaseOptions } from '../../services/database/create-database.js';
import { onWorkers } from './on-workers.js';
import type { SyncServerOptions } from './server-options.js';
import { unknownOptions } from './unknown-options.js';

const callback = z.custom((value) => typeof value === 'function', 'Expected a function');
const amount = (least: number) =>
  z.custom<number>(
    (value) => typeof value === 'number' && value >= least,
    `Expected a number from ${least}`,
  );
const origin = z
  .string()
  .refine(
    (text) => text === '*' || /^[a-z][\w+.-]*:\/\/[^/\s*]+$/.test(text),
    'Expected "*" or an origin with no path, such as https://app.example.com',
  );

const rules = z.object({
  authenticate: callback,
  channelsFor: callback,
  channelOf: z.record(z.string(), z.unknown()),
  writeAnywhere: z.array(z.string()).optional(),
});

const settings = z.object({
  schema: z.object(
    { version: z.int(), data: z.object({ migrations: z.array(z.object({ version: z.int() })) }) },
    'Expected the result of defineSchema()',
  ),
  store: z.object({ open: callback }, 'Expected a store, such as sqliteStore("app.db")'),
  access: z.union(
    [z.literal('everyone'), rules],
    'Expected { authenticate, channelsFor, channelOf }, or "everyone" for a server open to all',
  ),
  basePath: z
    .string()
    .regex(/^(\/[\w.~-]+)*\/?$/, 'Expected a path such as /api/sync')
    .transform((path) => path.replace(/\/$/, ''))
    .default('/sync'),
  cors: z
    .strictObject({
      origin: z.preprocess((given) => [given].flat(), z.array(origin)),
      credentials: z.boolean().default(false),
    })
    .refine(
      (cors) => !(cors.credentials && cors.origin.includes('*')),
      'With credentials, list the origins: "*" would let any site act as your users',
    )
    .optional(),
  compression: z.boolean().default(true),
  oldestVersion: z.int().min(1).default(1),
  retention: amount(0).default(30 * DAY),
  idleTimeout: amount(1).default(5000),
  limits: z
    .strictObject({
      requestBytes: amount(1).default(LIMITS.requestBytes),
      requestMemory: amount(1).default(() => (onWorkers() ? 64 : 640) * 2 ** 20),
      requestsPerMinute: amount(1).default(6000),
      streamsPerUser: amount(0).default(100),
      pageRows: z.int().min(1).default(5000),
      pageBytes: amount(1).default(2 * 1024 * 1024),
      hookTimeout: amount(1).default(15_000),
    })
    .prefault({}),
  onLog: callback.optional(),
  onMetric: callback.optional(),
});

/** The plain options, with their defaults. `oldestVersion` takes the migrations into account. */
export type Settings = Omit<
  z.output<typeof settings>,
  'schema' | 'store' | 'access' | 'onLog' | 'onMetric'
>;

function invalid(option: string, problem: string): SchemaError {
  return new SchemaError('invalid_option', `The option "${option}" is wrong. ${problem}.`);
}

const DATABASE_OPTIONS = {
  schema: true,
  providers: true,
  encryption: true,
  clock: true,
  onError: true,
  queues: true,
} satisfies Record<keyof DatabaseOptions, true>;

/** An error for each option of the server or its `access` that has no meaning, such as a misspelt one. */
export function unknownSettings(options: SyncServerOptions): SchemaError[] {
  return [
    ...unknownOptions(
      'The server',
      options,
      Object.keys({ ...settings.shape, ...DATABASE_OPTIONS }),
    ),
    ...unknownOptions('"access"', options.access, Object.keys(rules.shape)),
    ...Object.entries(options.access === 'everyone' ? {} : options.access.channelOf).flatMap(
      ([key, rule]) => unknownOptions(`"access.channelOf.${key}"`, rule, ['via']),
    ),
  ];
}

/** Validates a server's options and fills in their defaults. */
export function readSettings(options: SyncServerOptions): Settings {
  const { data, error } = settings.safeParse(options ?? {});
  if (!data) {
    const [issue] = error.issues;
    throw invalid(issue?.path.join('.') ?? '', issue?.message ?? '');
  }
  const { version, data: schema } = data.schema;
  if (data.oldestVersion > version) {
    throw invalid('oldestVersion', `It cannot be above the schema's version, ${version}`);
  }
  // A client from before a migration with steps would send and expect rows of another shape.
  const stepped = schema.migrations.at(-1)?.version ?? 1;
  return { ...data, oldestVersion: Math.max(data.oldestVersion, stepped) };
}
