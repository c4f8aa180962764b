import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@playwright/test';
import { root } from '../../scripts/entries.js';
import { startCluster } from '../postgres/cluster.js';
import { OutsideApp } from './outside-app.js';

const peers: Record<string, string> = JSON.parse(
  readFileSync(join(root, 'package.json'), 'utf8'),
).peerDependencies;

/** `>=18` gives `18.0.0`, and `^4.1.0` gives `4.1.0`. */
function lowest(range: string): string {
  return [.../[\d.]+/.exec(range)![0].split('.'), '0', '0'].slice(0, 3).join('.');
}

test('the lowest allowed version of each peer works', async () => {
  test.setTimeout(900_000);
  const [app, postgres] = [new OutsideApp(), await startCluster()];
  try {
    const pinned = Object.entries(peers).map(([name, range]) => `${name}@${lowest(range)}`);
    app.install(app.pack(), ...pinned, `react-test-renderer@${lowest(peers.react!)}`);
    const seen = { rendered: 'Ship: 12.30 urgent', refused: ['title'], rejected: ['validation'] };
    expect(JSON.parse(app.run(process.execPath, 'peers.js', postgres.url))).toEqual({
      sqlite: seen,
      postgres: seen,
    });
  } finally {
    await postgres.dispose();
    app.remove();
  }
});
