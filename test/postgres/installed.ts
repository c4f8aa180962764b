import { type ChildProcess, execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { chown, mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { isProgram, onPath } from '../../scripts/find-program.js';

const DEBIAN = '/usr/lib/postgresql';
/** The first version whose initdb takes an ICU locale. */
const OLDEST = 15;

export interface ServerOptions {
  readonly databaseDir: string;
  readonly port: number;
  readonly password: string;
  readonly initdbFlags: string[];
  readonly postgresFlags: string[];
  onLog(message: string): void;
}

export interface Server {
  initialise(): Promise<void>;
  start(): Promise<void>;
  stop(): Promise<void>;
}

function versionIn(folder: string): number {
  const { stdout } = spawnSync(join(folder, 'postgres'), ['--version'], { encoding: 'utf8' });
  return Number(/\d+/.exec(stdout ?? '')?.[0] ?? 0);
}

/** The folder of a PostgreSQL server on PATH, or else of Debian's newest. */
export function findInstalled(): string | undefined {
  const debian = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort().reverse() : [];
  return [...onPath('initdb'), ...debian.map((version) => join(DEBIAN, version, 'bin/initdb'))]
    .filter(isProgram)
    .map((initdb) => dirname(realpathSync(initdb)))
    .find((folder) => versionIn(folder) >= OLDEST);
}

/** PostgreSQL refuses to run as root. */
function serverUser(): { uid: number; gid: number } | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** A server run from the programs in `folder`. */
export function installedServer(folder: string, options: ServerOptions): Server {
  const { databaseDir, port, password, initdbFlags, postgresFlags, onLog } = options;
  const [data, passwordFile] = [join(databaseDir, 'data'), join(databaseDir, 'password')];
  const user = serverUser();
  const context = { ...user, cwd: databaseDir, env: { ...process.env, LC_ALL: 'C' } };
  let running: ChildProcess | undefined;
  const interrupt = () => void running?.kill('SIGINT');
  return {
    async initialise() {
      await mkdir(databaseDir, { mode: 0o700 });
      await writeFile(passwordFile, password);
      if (user)
        for (const path of [databaseDir, passwordFile]) await chown(path, user.uid, user.gid);
      const login = ['--username=postgres', '--auth=scram-sha-256', `--pwfile=${passwordFile}`];
      const args = ['-D', data, ...login, ...initdbFlags];
      await promisify(execFile)(join(folder, 'initdb'), args, context);
    },
    start: () =>
      new Promise((resolve, reject) => {
        const args = ['-D', data, '-p', String(port), ...postgresFlags];
        running = spawn(join(folder, 'postgres'), args, {
          ...context,
          stdio: ['ignore', 'ignore', 'pipe'],
        });
        process.once('exit', interrupt);
        running.stderr?.setEncoding('utf8').on('data', (message: string) => {
          onLog(message);
          if (message.includes('ready to accept connections')) resolve();
        });
        running.once('error', reject).once('close', (code) => {
          running = undefined;
          process.off('exit', interrupt);
          reject(new Error(`postgres exited with ${code}.`));
        });
      }),
    async stop() {
      if (!running) return;
      interrupt();
      await once(running, 'close');
    },
  };
}
