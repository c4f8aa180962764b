import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The root of the checkout. */
export const root: string = fileURLToPath(new URL('..', import.meta.url));

interface Entry {
  /** What an app imports, such as `holdfast/react`. */
  readonly name: string;
  readonly source: string;
  readonly built: string;
}

const { exports }: { exports: Record<string, string> } = JSON.parse(
  readFileSync(join(root, 'package.json'), 'utf8'),
);

/** The package's entry points, as package.json lists them. */
export const entries: readonly Entry[] = Object.entries(exports)
  .filter(([, file]) => file.endsWith('.js'))
  .map(([path, file]) => ({
    name: `holdfast${path.slice(1)}`,
    source: join(root, file.replace('./dist/', '').replace(/\.js$/, '.ts')),
    built: join(root, file),
  }));

/** For Vite's `resolve.alias`: lets code in the checkout import the source by the package's name. */
export const sourceAliases: { find: RegExp; replacement: string }[] = entries.map((entry) => ({
  find: new RegExp(`^${entry.name}$`),
  replacement: entry.source,
}));
