import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Profile } from '../support/profile.js';
import { serveSite } from '../support/site.js';
import { EVERY_KIND } from './notebook.js';
import { openNotebookServer, type Recorded } from './notebook-server.js';
import type { Device } from './page.js';

declare const device: Device;

async function bodyOf(message: Request | Response): Promise<object> {
  const bytes = Buffer.from(await message.arrayBuffer());
  return JSON.parse(`${message.headers.has('content-encoding') ? gunzipSync(bytes) : bytes}`);
}

/** Records a device's SQLite file, a server's, and the push and pull that follow between them. */
export async function recordExchange(folder: URL): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'holdfast-'));
  const file = join(scratch, 'server.db');
  const profile = new Profile();
  let server = await openNotebookServer(file);
  const site = await serveSite({ entry: 'test/formats/page.ts', sync: server });
  try {
    const { db } = server;
    await db.notes.createMany([
      { id: 'kinds', team: 'red', ...EVERY_KIND },
      { id: 'shared', team: 'red', title: 'Shared', votes: 1 },
      { id: 'parent', team: 'red', title: 'Parent' },
      { id: 'doomed', team: 'red', title: 'Doomed' },
      { id: 'hidden', team: 'blue', title: 'Hidden' },
    ]);
    await db.comments.create({ id: 'child', note_id: 'parent', body: 'Child' });
    const page = await profile.open(site.url);
    await page.evaluate(() => device.sync());
    await page.evaluate(() => device.writeAndBeRejected());
    await page.evaluate(() => device.writeOffline());

    // A pull without a push leaves the device with a row that is rebased on a stored server copy.
    await db.notes.update('shared', { title: 'From the server', votes: 10 });
    site.sync = {
      fetch: (request) =>
        request.url.endsWith('/push') ? new Response(null, { status: 503 }) : server.fetch(request),
    };
    await page.evaluate(() => device.sync().catch(() => {}));
    await db.notes.delete('doomed');

    const deviceFile = Uint8Array.from(await page.evaluate(() => device.file()));
    await server.close();
    const serverFile = readFileSync(file);

    server = await openNotebookServer(file);
    const exchange: Recorded[] = [];
    site.sync = {
      async fetch(sent) {
        const request = await bodyOf(sent.clone());
        const answer = await server.fetch(sent);
        const { pathname: path } = new URL(sent.url);
        exchange.push({ path, request, reply: await bodyOf(answer.clone()) });
        return answer;
      },
    };
    await page.evaluate(() => device.sync());

    writeFileSync(new URL('device.sqlite.gz', folder), gzipSync(deviceFile));
    writeFileSync(new URL('server.sqlite.gz', folder), gzipSync(serverFile));
    writeFileSync(new URL('exchange.json', folder), `${JSON.stringify(exchange, null, 1)}\n`);
  } finally {
    await profile.dispose();
    await site.close();
    await server.close();
    rmSync(scratch, { recursive: true });
  }
}
