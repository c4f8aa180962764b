import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { serveStatic } from '@hono/node-server/serve-static';
import { listen } from 'holdfast/server/node';
import { Hono } from 'hono';
import { build, createServer } from 'vite';
import { seed } from './seed.js';
import { createTrackerServer } from './tracker-server.js';

const { PORT, DATA_DIR, DATABASE_URL } = process.env;
const HOST = '127.0.0.1';
const port = Number(PORT || 5180);
const data = resolve(DATA_DIR || '.data');
const pages = join(data, 'demo-pages');
const configFile = fileURLToPath(new URL('../../vite.config.ts', import.meta.url));

function fail(message: string): never {
  console.error(message);
  process.exit(1);
}

async function openStore() {
  if (DATABASE_URL) return (await import('holdfast/server/postgres')).postgresStore(DATABASE_URL);
  return (await import('holdfast/server/sqlite')).sqliteStore(join(data, 'demo.db'));
}

/** The built app, which has the service worker, and the sync server on one port. */
async function serveBuilt() {
  await build({ configFile, logLevel: 'warn', build: { outDir: pages, emptyOutDir: true } });
  const app = new Hono()
    .all('/sync/*', (context) => server.fetch(context.req.raw))
    .use(async (context, next) => {
      await next();
      // Only the names of assets change with their content.
      if (!context.req.path.startsWith('/assets/')) context.header('cache-control', 'no-cache');
    })
    .use(serveStatic({ root: pages }));
  return listen({ fetch: async (request) => app.fetch(request) }, { port, hostname: HOST });
}

/** The source through Vite, which reloads the page on every change. */
async function serveSource() {
  const sync = await listen(server, { port: 0, hostname: HOST });
  const options = { port, host: HOST, proxy: { '/sync/': sync.url } };
  const vite = await (await createServer({ configFile, server: options })).listen();
  const close = () => Promise.all([vite.close(), sync.close()]);
  return { url: vite.resolvedUrls?.local[0] ?? '', close };
}

if (!Number.isInteger(port) || port < 0 || port > 65535) {
  fail(`PORT is "${PORT}". Use a whole number from 0 to 65535.`);
}
mkdirSync(data, { recursive: true });
const server = await createTrackerServer(await openStore());
await seed(server.db);

const serve = process.argv.includes('--dev') ? serveSource : serveBuilt;
const site = await serve().catch((error) => {
  if (error?.code !== 'EADDRINUSE') throw error;
  return fail(`Port ${port} is in use. Choose another: PORT=${port + 1} npm start`);
});

console.log(`The demo:      ${new URL('/', site.url)}`);
console.log(`Side by side:  ${new URL('/side-by-side.html', site.url)}`);
console.log(`Server's data: ${DATABASE_URL ? 'PostgreSQL' : join(data, 'demo.db')}`);

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, async () => {
    await site.close();
    await server.close();
    process.exit();
  });
}
