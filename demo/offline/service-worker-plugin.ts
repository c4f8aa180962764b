import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Plugin } from 'vite';

/** Writes the service worker into a build, with the list of that build's files in front of it. */
export function serviceWorker(): Plugin {
  return {
    name: 'service-worker',
    apply: 'build',
    writeBundle({ dir = 'dist' }) {
      const files = readdirSync(dir, { recursive: true, encoding: 'utf8' })
        .filter((file) => /\.\w+$/.test(file))
        .sort();
      const hash = createHash('sha256');
      for (const file of files) hash.update(readFileSync(join(dir, file)));
      const build = {
        version: hash.digest('hex').slice(0, 16),
        files: files.map((file) => `/${file.replaceAll('\\', '/')}`),
      };
      const source = readFileSync(new URL('service-worker.js', import.meta.url), 'utf8');
      writeFileSync(
        join(dir, 'service-worker.js'),
        `self.build = ${JSON.stringify(build)};\n${source}`,
      );
    },
  };
}
