import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isProgram, onPath } from '../../scripts/find-program.js';
import { freePort } from '../../scripts/free-port.js';

const isRoot = process.getuid?.() === 0;

function findPgBouncer(): string {
  const find = () => [...onPath('pgbouncer'), '/usr/sbin/pgbouncer'].find(isProgram);
  if (!find() && isRoot) {
    const options = {
      stdio: 'inherit',
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    } as const;
    spawnSync('apt-get', ['-qq', 'update'], options);
    spawnSync('apt-get', ['-qq', 'install', '-y', '--no-install-recommends', 'pgbouncer'], options);
  }
  const program = find();
  if (program) return program;
  throw new Error(
    'These tests need PgBouncer, and could not install it. Run: sudo apt-get install pgbouncer',
  );
}

/** Starts a real PgBouncer in transaction mode on the loopback address, in front of one database. */
export async function startPgBouncer(databaseUrl: string, poolSize: number) {
  const program = findPgBouncer();
  const url = new URL(databaseUrl);
  const port = await freePort();
  const folder = await mkdtemp(join(tmpdir(), 'holdfast-pgbouncer-'));
  const [config, users] = [join(folder, 'pgbouncer.ini'), join(folder, 'users.txt')];
  // It refuses to run as root, and must still read its files.
  await chmod(folder, 0o755);
  await writeFile(users, `"${url.username}" "${url.password}"\n`);
  const lines = [
    '[databases]',
    `* = host=${url.hostname} port=${url.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    `auth_file = ${users}`,
    'pool_mode = transaction',
    `default_pool_size = ${poolSize}`,
  ];
  await writeFile(config, `${lines.join('\n')}\n`);
  const child = spawn(program, [...(isRoot ? ['--user=nobody'] : []), config], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const closed = once(child, 'close');
  await new Promise((resolve, reject) => {
    let log = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      log += text;
      if (log.includes('process up')) resolve(undefined);
    });
    closed.then(() => reject(new Error(`PgBouncer did not start: ${log}`)), reject);
  });
  url.port = String(port);
  return {
    url: url.href,
    async stop() {
      child.kill('SIGKILL');
      await closed;
      await rm(folder, { recursive: true });
    },
  };
}
