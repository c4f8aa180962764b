import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from '@playwright/test';
import { freePort } from '../../scripts/free-port.js';
import type { DrivenBrowser } from './driver.js';

/** WebKitGTK on a virtual display, over classic WebDriver. */
export async function startWebKit(): Promise<DrivenBrowser> {
  const port = await freePort();
  const command = ['-a', 'WebKitWebDriver', '--host=127.0.0.1', `--port=${port}`];
  const driver = spawn('xvfb-run', command, { stdio: 'ignore', detached: true });
  await once(driver, 'spawn');
  const stop = () => void (driver.exitCode === null && process.kill(-driver.pid!, 'SIGTERM'));

  async function send<T>(method: string, path: string, body?: object): Promise<T> {
    const url = `http://127.0.0.1:${port}${path}`;
    const response = await fetch(url, { method, body: body && JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${method} ${path}: ${value.error} ${value.message}`);
    return value;
  }

  try {
    await expect(() => send('GET', '/status')).toPass({ timeout: 60_000 });
    const { sessionId, capabilities } = await send<{
      sessionId: string;
      capabilities: { browserVersion: string };
    }>('POST', '/session', { capabilities: { alwaysMatch: { timeouts: { script: 120_000 } } } });
    const post = <T>(path: string, body = {}) =>
      send<T>('POST', `/session/${sessionId}${path}`, body);
    const home = await send<string>('GET', `/session/${sessionId}/window`);
    return {
      version: `WebKitGTK ${capabilities.browserVersion}`,
      async open(url) {
        await post('/window', { handle: home });
        const { handle } = await post<{ handle: string }>('/window/new', { type: 'tab' });
        const inTab = <T>(work: () => Promise<T>) => post('/window', { handle }).then(work);
        await inTab(() => post('/url', { url }));
        return {
          run: (code) => inTab(() => post('/execute/sync', { script: `return ${code}`, args: [] })),
          reload: () => inTab(() => post('/refresh')),
          close: () => inTab(() => send('DELETE', `/session/${sessionId}/window`)),
        };
      },
      quit: () => send<void>('DELETE', `/session/${sessionId}`).finally(stop),
    };
  } catch (error) {
    stop();
    throw error;
  }
}
