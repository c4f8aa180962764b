import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../../data/error-data.js';
import { CommandError, type Terminal } from './terminal.js';

type ServerOptions = Parameters<typeof import('../../server/index.js').createSyncServer>[0];

interface ServeOptions {
  readonly config: string | undefined;
  readonly port?: number;
  readonly host: string;
}

const DEFAULT_PORT = 8787;
const DEFAULT_CONFIGS = ['ts', 'mts', 'js', 'mjs'].map((ending) => `holdfast.config.${ending}`);

/** Null for text that is not a port. */
export function parsePort(text: string): number | null {
  return /^\d+$/.test(text) && Number(text) <= 65535 ? Number(text) : null;
}

/** Node 20 cannot import TypeScript by itself. */
async function loaderFor(file: string, terminal: Terminal) {
  const { createJiti } = await import('jiti');
  try {
    return createJiti(file, { fsCache: false, tsconfigPaths: true });
  } catch (error) {
    // It often extends a development dependency, which a deployed server lacks.
    terminal.err(`warning: The paths of tsconfig.json are not used. ${messageOf(error)}\n`);
    return createJiti(file, { fsCache: false, tsconfigPaths: false });
  }
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}

async function loadConfig(named: string | undefined, terminal: Terminal): Promise<ServerOptions> {
  const names = named === undefined ? DEFAULT_CONFIGS : [named];
  const file = names.map((name) => resolve(terminal.cwd, name)).find(isFile);
  const wanted = 'default export is { schema, store, access }, or a function that returns that';
  if (!file)
    throw new CommandError(`There is no ${names[0]} file. Write a module whose ${wanted}.`);

  const jiti = await loaderFor(file, terminal);
  const exported = await jiti.import(file, { default: true });
  const options = await (typeof exported === 'function' ? exported() : exported);
  if (!options?.schema || !options.store) {
    throw new CommandError(`${file} is not a config module. Make sure that its ${wanted}.`);
  }
  return options;
}

/** `holdfast serve`: runs the sync server until the user stops it, then closes it in order. */
export async function serve(options: ServeOptions, terminal: Terminal): Promise<void> {
  const port = options.port ?? parsePort(terminal.env.PORT || String(DEFAULT_PORT));
  if (port === null) throw new CommandError('PORT must be a whole number from 0 to 65535.');
  // Node takes an empty address to mean all of them.
  if (!options.host.trim()) throw new CommandError('--host needs an address, such as 127.0.0.1.');

  const config = await loadConfig(options.config, terminal);
  // Loaded here so that `make` starts quickly, and works before zod is installed.
  const { createSyncServer } = await import('../../server/index.js');
  const { listen } = await import('../../server/node.js');
  const server = await createSyncServer(config);
  try {
    const listener = await listen(server, { port, hostname: options.host }).catch((error) => {
      if (error?.code !== 'EADDRINUSE') throw error;
      throw new CommandError(`Port ${port} is in use. Choose another with --port.`);
    });
    const stopped = terminal.stopped();
    terminal.out(`Sync server at ${new URL(config.basePath ?? '/sync', listener.url)}\n`);
    await stopped;
    await listener.close();
  } finally {
    await server.close();
  }
}
