import type { Page } from '@playwright/test';
import type { Build } from '../../scripts/release.js';
import { Profile } from '../support/profile.js';
import { type Site, serveSite } from '../support/site.js';
import type { DeviceSteps } from './app/device.js';
import type { OpenDevice } from './app/page.js';
import { readBrowserStorage } from './browser-storage.js';
import { type Deployment, fixtureOf, writeSnapshot } from './deployments.js';
import { hostServer, type ServerHost } from './server-host.js';

declare const device: DeviceSteps;
declare const openDevice: OpenDevice;

/**
 * Leaves a new device with a rejection, five pending mutations and a row that is rebased on a
 * server's copy, the server with a delete that the device has not heard of, and both with jobs.
 */
export async function workApart(page: Page, site: Site, server: ServerHost): Promise<void> {
  await server.step('seed');
  await page.evaluate(() => device.sync());
  await page.evaluate(() => device.writeAndBeRejected());
  await page.evaluate(() => device.writeOffline());
  await server.step('edit');
  site.sync = {
    fetch: (request) =>
      request.url.endsWith('/push') ? new Response(null, { status: 503 }) : server.fetch(request),
  };
  await page.evaluate(() => device.sync().catch(() => {}));
  site.sync = server;
  await server.step('deleteDoomed');
  await page.evaluate(() => device.queueJobs());
  await server.step('queueJobs');
}

/** Records what a killed Chromium and its stopped server hold after `workApart`. */
export async function recordDeployment(
  version: string,
  deployment: Deployment,
  build: Build,
): Promise<void> {
  const server = await hostServer(deployment.store, { build });
  const site = await serveSite({ entry: 'test/formats/app/page.ts', build, sync: server });
  const profile = new Profile();
  try {
    const page = await profile.open(site.url);
    await page.evaluate((options) => openDevice(options), { storage: deployment.storage });
    await workApart(page, site, server);
    // With no clean close, the latest commits are still in the write-ahead log.
    await profile.kill();
    const browser = await (await profile.open(site.url)).evaluate(readBrowserStorage);
    writeSnapshot(fixtureOf(version, deployment), { browser, server: await server.snapshot() });
  } finally {
    await profile.dispose();
    await site.close();
    await server.dispose();
  }
}
