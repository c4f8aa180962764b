import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { type Kind, planOf } from './make-plan.js';
import { namesOf } from './names.js';
import { CommandError, type Terminal } from './terminal.js';

interface MakeOptions {
  readonly kind: Kind;
  readonly name: string;
  readonly dir: string;
  readonly event?: string;
  readonly dryRun?: boolean;
}

function filesUnder(folder: string): string[] {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (/^(\.|node_modules$)/.test(entry.name)) return [];
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesUnder(path) : [path];
  });
}

/** The file of each class and constant that the app exports. */
function exportsOf(paths: readonly string[]): Map<string, string> {
  const found = new Map<string, string>();
  // A link may lead nowhere, or to a folder.
  const sources = paths.filter(
    (path) =>
      /(?<!\.d|\.test|\.spec)\.ts$/.test(path) &&
      statSync(path, { throwIfNoEntry: false })?.isFile(),
  );
  for (const path of sources) {
    const names = readFileSync(path, 'utf8').matchAll(/^\uFEFF?export (?:class|const) ([\w$]+)/gm);
    for (const [, name = ''] of names) if (!found.has(name)) found.set(name, path);
  }
  return found;
}

function importLine(name: string, from: string, to: string, typeOnly: boolean): string {
  const path = relative(dirname(from), to).split(sep).join('/').replace(/\.ts$/, '.js');
  const specifier = (path.startsWith('../') ? path : `./${path}`).replace(/['\\]/g, '\\$&');
  return `import ${typeOnly ? 'type ' : ''}{ ${name} } from '${specifier}';`;
}

/** `holdfast make`: writes what was asked for, and whatever that imports and the app lacks. */
export function make(options: MakeOptions, terminal: Terminal): void {
  const dir = resolve(terminal.cwd, options.dir);
  const { parts, next } = planOf(options.kind, options.name, options.event);
  const present = filesUnder(dir);
  const exported = exportsOf(present);
  const shown = (path: string) => relative(terminal.cwd, path);

  const files = parts.map((part) => {
    const name = `${namesOf(part.exported).kebab}.ts`;
    const home = join(dir, part.folder, name);
    // An app may keep its models in files and folders of its own.
    const found =
      exported.get(part.exported) ??
      (present.includes(home) ? home : present.find((path) => basename(path) === name));
    return { part, path: found ?? home, exists: found !== undefined };
  });

  const taken = files.find(({ part, exists }) => exists && !part.optional);
  if (taken || files.every(({ exists }) => exists)) {
    const paths = (taken ? [taken] : files).map(({ path }) => shown(path)).join(', ');
    throw new CommandError(`Nothing was written. Already there: ${paths}. Choose another name.`);
  }

  const fileOf = (name: string) => files.find(({ part }) => part.exported === name);
  for (const { part, path, exists } of files) {
    if (!exists && !options.dryRun) {
      const text = part.text(
        (name, how) => importLine(name, path, fileOf(name)?.path ?? path, how?.typeOnly ?? false),
        (name) => !fileOf(name)?.exists,
      );
      mkdirSync(dirname(path), { recursive: true });
      // Fails rather than replace a file that has appeared since the check.
      writeFileSync(path, text, { flag: 'wx' });
    }
    const action = options.dryRun ? 'would create' : 'created';
    terminal.out(`${exists ? 'kept' : action} ${shown(path)}\n`);
  }
  if (options.dryRun) return;
  const steps = files.flatMap(({ part, exists }) => (exists ? [] : (part.next ?? [])));
  for (const step of [...steps, ...(next ? [next] : [])]) terminal.out(`${step}\n`);
}
