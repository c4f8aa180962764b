import { execFileSync } from 'node:child_process';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Miniflare } from 'miniflare';
import pg from 'pg';
import { build as bundle } from 'rolldown';
import { root } from '../../scripts/entries.js';
import { type Build, entryFiles } from '../../scripts/release.js';
import { startCluster } from '../postgres/cluster.js';
import { findInstalled } from '../postgres/installed.js';
import { bundleForWorkerd } from '../server/workerd/bundle.js';
import type { AppServer, ServerStep } from './app/server.js';

export type StoreKind = 'sqlite' | 'postgres' | 'durable-object';

/** A store's files in base64, by path. PostgreSQL's one file is what `pg_dump` prints. */
export type StoredFiles = Record<string, string>;

/** The server of the app in `./app`, running on one store. */
export interface ServerHost {
  fetch(request: Request): Promise<Response>;
  step(name: ServerStep): Promise<unknown>;
  /** Stops the server, and gives what its store holds. */
  snapshot(): Promise<StoredFiles>;
  dispose(): Promise<void>;
}

interface HostOptions {
  readonly build: Build;
  /** What the store holds at the start. */
  readonly files?: StoredFiles;
}

/** A server that keeps its files in a folder, or puts them there when asked to `dump`. */
type Running = AppServer & { dump?(): void; dispose?(): Promise<void> };

export async function hostServer(store: StoreKind, options: HostOptions): Promise<ServerHost> {
  const folder = mkdtempSync(join(tmpdir(), 'holdfast-'));
  for (const [path, base64] of Object.entries(options.files ?? {})) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), base64, 'base64');
  }
  const start = { sqlite: onSqlite, postgres: onPostgres, 'durable-object': onDurableObject }[
    store
  ];
  const server: Running = await start(folder, options);
  let closed: Promise<void> | undefined;
  const close = () => (closed ??= server.close());
  return {
    fetch: (request) => server.fetch(request),
    async step(name) {
      const response = await server.fetch(new Request(`http://localhost/step/${name}`));
      if (!response.ok) throw new Error(await response.text());
      return response.json();
    },
    async snapshot() {
      await close();
      server.dump?.();
      const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' });
      return Object.fromEntries(
        paths
          .filter((path) => statSync(join(folder, path)).isFile())
          .map((path) => [path, readFileSync(join(folder, path), 'base64')]),
      );
    },
    async dispose() {
      await close();
      await server.dispose?.();
      rmSync(folder, { recursive: true });
    },
  };
}

async function importApp(build: Build): Promise<typeof import('./app/node.js')> {
  const files = entryFiles(build);
  const file = join(root, `.cache/formats-app-${build}-${process.pid}.js`);
  await bundle({
    input: join(root, 'test/formats/app/node.ts'),
    platform: 'node',
    external: ['pg', 'better-sqlite3'],
    plugins: [{ name: 'holdfast', resolveId: (name) => files.get(name) }],
    output: { file, codeSplitting: false },
  });
  return import(pathToFileURL(file).href).finally(() => rmSync(file));
}

async function onSqlite(folder: string, { build }: HostOptions): Promise<Running> {
  return (await importApp(build)).openOnSqlite(join(folder, 'server.db'));
}

async function onPostgres(folder: string, { build, files }: HostOptions): Promise<Running> {
  const { url, dispose } = await startCluster(['fsync=off']);
  const file = join(folder, 'dump.sql');
  if (files) {
    const client = new pg.Client(url);
    await client.connect();
    // Lines that start with a backslash are for psql.
    const sql = readFileSync(file, 'utf8').replace(/^\\(un)?restrict .*$/gm, '');
    await client.query(sql).finally(() => client.end());
  }
  const dump = () => {
    const program = join(findInstalled() ?? '', 'pg_dump');
    execFileSync(program, ['--inserts', '--no-owner', `--file=${file}`, url]);
  };
  return { ...(await (await importApp(build)).openOnPostgres(url)), dump, dispose };
}

async function onDurableObject(folder: string, { build }: HostOptions): Promise<Running> {
  const workerd = new Miniflare({
    modules: true,
    script: await bundleForWorkerd('test/formats/app/durable-object.ts', build),
    compatibilityDate: '2025-01-01',
    durableObjects: { OBJECTS: { className: 'Notebook', useSQLite: true } },
    durableObjectsPersist: folder,
    cf: false,
  });
  const origin = await workerd.ready;
  return {
    async fetch(request) {
      const { pathname, search } = new URL(request.url);
      const { method, signal } = request;
      const headers = new Headers(request.headers);
      // Node's fetch would unpack the reply and leave the header that says it is packed.
      headers.set('accept-encoding', 'identity');
      const body = method === 'POST' ? await request.arrayBuffer() : null;
      return fetch(new URL(pathname + search, origin), { method, headers, body, signal });
    },
    close: () => workerd.dispose(),
  };
}
