import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import type { Build } from '../../scripts/release.js';
import { bundlePage, type Files } from './bundle-page.js';

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.wasm': 'application/wasm',
};

const PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><title>Test</title>
<div id="root"></div><script type="module" src="page.js"></script></html>`;

interface Backend {
  fetch(request: Request): Response | Promise<Response>;
}

export interface SiteOptions {
  /** The page's script, relative to the checkout. */
  readonly entry: string;
  /** Which Holdfast the page runs. Defaults to this checkout's source. */
  readonly build?: Build;
  /** Answers the paths under `/sync`. */
  readonly sync?: Backend;
  /** The path of the page, with a slash at each end. */
  readonly base?: string;
  /** Sent with every file. */
  readonly headers?: Readonly<Record<string, string>>;
  /** More files, or other contents for `index.html`. */
  readonly files?: Files;
}

export interface Site {
  readonly url: string;
  /** Replace it to restart the sync server. */
  sync: Backend | undefined;
  /** Cuts every sync request, running or new, of all browsers. Files are still served. */
  setOffline(offline: boolean): void;
  close(): Promise<void>;
}

/** Bundles a page and serves it on a free loopback port. */
export async function serveSite(options: SiteOptions): Promise<Site> {
  const { base = '/', headers } = options;
  const files = new Map([
    ['index.html', PAGE],
    ...(await bundlePage(options.entry, options.build)),
    ...(options.files ?? []),
  ]);
  const syncing = new Set<ServerResponse>();
  const answerSync = getRequestListener((request) => site.sync!.fetch(request), {
    overrideGlobalObjects: false,
  });
  let offline = false;

  const server = createServer((request, response) => {
    const [path = ''] = (request.url ?? '').split('?');
    if (path.startsWith('/sync')) {
      if (offline || !site.sync) return void response.destroy();
      syncing.add(response.once('close', () => syncing.delete(response)));
      return void answerSync(request, response);
    }
    const name = path.startsWith(base) ? path.slice(base.length) || 'index.html' : '';
    const body = files.get(name);
    if (body === undefined) return void response.writeHead(404).end();
    response.writeHead(200, {
      'content-type': TYPES[extname(name)] ?? 'application/octet-stream',
      'cache-control': 'max-age=3600',
      ...headers,
    });
    response.end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));

  const site: Site = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${base}`,
    sync: options.sync,
    setOffline(value) {
      offline = value;
      if (offline) for (const response of syncing) response.destroy();
    },
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
  return site;
}
