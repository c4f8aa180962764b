import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { build } from 'vite';
import { root, sourceAliases } from '../../scripts/entries.js';

const PAGES = {
  holdfast: 'page/holdfast.ts',
  floor: 'page/floor.ts',
  dexie: 'peers/dexie.ts',
  powersync: 'peers/powersync.ts',
  rxdb: 'peers/rxdb.ts',
  growth: 'page/growth.ts',
};

export type PageName = keyof typeof PAGES;

/** The built pages, served on loopback. */
export interface Site {
  readonly url: string;
  /** Holds the build, and the profiles of the browsers that visit it. */
  readonly folder: string;
  /** Answers requests under `/sync`. At first it is a server that is down. */
  sync(request: Request): Response | Promise<Response>;
  close(): void;
}

/** Makes a production build of each page, apart from the others, and serves them. */
export async function openSite(folder: string, pages: readonly PageName[]): Promise<Site> {
  for (const page of pages) {
    await build({
      configFile: false,
      root: join(root, 'bench'),
      base: `/${page}/`,
      logLevel: 'error',
      resolve: { alias: sourceAliases },
      worker: { format: 'es' },
      build: {
        outDir: join(folder, page),
        assetsDir: '',
        rolldownOptions: {
          input: join(root, 'bench', PAGES[page]),
          output: { entryFileNames: 'main.js' },
        },
      },
    });
  }
  const app = new Hono()
    .all('/sync/*', ({ req }) => site.sync(req.raw))
    .get('/:page{[a-z]+}/', ({ html }) =>
      html(
        '<!doctype html><link rel="icon" href="data:,"><script type="module" src="main.js"></script>',
      ),
    )
    .get('/:page{[a-z]+}/:file{[\\w-]+\\.(?:js|wasm)}', async ({ req }) => {
      const { page, file } = req.param();
      const headers = {
        'content-type': file.endsWith('.wasm') ? 'application/wasm' : 'text/javascript',
        'cache-control': 'max-age=31536000, immutable',
      };
      return new Response(await readFile(join(folder, page, file)), { headers });
    });
  const server = serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }) as Server;
  await once(server, 'listening');
  const site: Site = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    folder,
    sync: () => new Response(null, { status: 503 }),
    close: () => server.close().closeAllConnections(),
  };
  return site;
}
