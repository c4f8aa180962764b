import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './entries.js';

/** The text of every file under src/ and worker/ but tests, by its path in the checkout. */
export function sourceFiles(): Map<string, string> {
  const paths = ['src', 'worker'].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' }).map(
      (file) => `${folder}/${file.replaceAll('\\', '/')}`,
    ),
  );
  return new Map(
    paths
      .filter((path) => /\.tsx?$/.test(path) && !/\.(test|test-d|fixture|suite)\.tsx?$/.test(path))
      .map((path) => [path, readFileSync(join(root, path), 'utf8')]),
  );
}
