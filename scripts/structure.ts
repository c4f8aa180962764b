import { posix } from 'node:path';
import ts from 'typescript-5';

/** Each layer, and the layers whose code it may run. docs/architecture.md draws the same. */
const LAYERS: Readonly<Record<string, readonly string[]>> = {
  data: [],
  orm: ['data'],
  services: ['data', 'orm'],
  sync: ['data'],
  sql: ['data'],
  client: ['data', 'orm', 'services', 'sync'],
  server: ['data', 'orm', 'services', 'sync', 'sql'],
  worker: ['data', 'sync', 'sql'],
  bindings: ['data', 'orm', 'services', 'client'],
  tools: ['data', 'orm', 'services', 'sync', 'sql', 'client', 'server', 'worker'],
  'index.ts': ['data', 'orm', 'services', 'client'],
};

/** A model's types mention its database's, and a type leaves nothing in a bundle. */
const TYPES_FOR_ALL = ['orm', 'services'];

/** A model makes its relations, a relation is a model query, and a model query makes models. */
const CIRCLE = ['src/orm/model', 'src/orm/relations', 'src/orm/model-query'];

const MOST_FILES = 20;

/** The text of each source file, by its path in the checkout. */
type Sources = ReadonlyMap<string, string>;

interface Import {
  readonly file: string;
  /** A package's name, or a path in the checkout. */
  readonly target: string;
  readonly isLocal: boolean;
  readonly typeOnly: boolean;
}

/** Every way in which the source breaks the rules of its structure, as sentences. */
export function structureFaults(sources: Sources): string[] {
  const files = [...sources].map(([file, text]) =>
    ts.createSourceFile(file, text, ts.ScriptTarget.Latest),
  );
  const imports = files.flatMap(importsOf);
  return [
    ...[...sources.keys()]
      .filter((file) => !LAYERS[layerOf(file)])
      .map((file) => `${file} is in no layer.`),
    ...imports
      .filter(crossesLayers)
      .map(({ file, target }) => `${file} must not import ${target}.`),
    ...circles(imports),
    ...crowdedFolders([...sources.keys()]),
    ...repeatedClassNames(files),
  ];
}

function layerOf(path: string): string {
  const [top = '', layer = ''] = path.split('/');
  return top === 'src' ? layer.replace(/\.js$/, '.ts') : top;
}

function importsOf(source: ts.SourceFile): Import[] {
  const file = source.fileName;
  const found: Import[] = [];
  const add = (node: ts.Node | undefined, typeOnly: boolean) => {
    if (!node || !ts.isStringLiteralLike(node)) return;
    const isLocal = node.text.startsWith('.');
    const target = isLocal ? posix.join(posix.dirname(file), node.text) : node.text;
    found.push({ file, target, isLocal, typeOnly });
  };
  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node)) add(node.moduleSpecifier, !!node.importClause?.isTypeOnly);
    else if (ts.isExportDeclaration(node)) add(node.moduleSpecifier, node.isTypeOnly);
    else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      add(node.arguments[0], false);
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return found;
}

function crossesLayers({ file, target, isLocal, typeOnly }: Import): boolean {
  const from = layerOf(file);
  if (!isLocal) {
    const [name] = target.split('/');
    if (name === 'react') return !file.startsWith('src/bindings/react/');
    if (name === 'zod') return !typeOnly && ['data', 'sql', 'worker'].includes(from);
    return name === 'holdfast';
  }
  const to = layerOf(target);
  if (to === from || LAYERS[from]?.includes(to)) return false;
  return !typeOnly || ![...TYPES_FOR_ALL, 'sync'].includes(to);
}

/** Folders whose code runs each other's, directly or by way of others. */
function circles(imports: readonly Import[]): string[] {
  const folderOf = (path: string) => {
    const folder = posix.dirname(path);
    return CIRCLE.includes(folder) ? CIRCLE.join(', ') : folder;
  };
  const uses = new Map<string, Set<string>>();
  for (const { file, target, isLocal, typeOnly } of imports) {
    const [from, to] = [folderOf(file), folderOf(target)];
    if (isLocal && !typeOnly && from !== to) uses.set(from, (uses.get(from) ?? new Set()).add(to));
  }
  const found: string[] = [];
  const done = new Set<string>();
  const visit = (folder: string, path: readonly string[]): void => {
    if (path.includes(folder)) {
      const circle = [...path.slice(path.indexOf(folder)), folder];
      found.push(`These folders import each other in a circle: ${circle.join(' → ')}.`);
    } else if (!done.has(folder)) {
      for (const next of uses.get(folder) ?? []) visit(next, [...path, folder]);
      done.add(folder);
    }
  };
  for (const folder of uses.keys()) visit(folder, []);
  return found;
}

function crowdedFolders(paths: readonly string[]): string[] {
  const folders = paths.map(posix.dirname);
  return [...new Set(folders)]
    .filter((folder) => folders.filter((other) => other === folder).length > MOST_FILES)
    .map((folder) => `${folder} has more than ${MOST_FILES} files. Split it by job.`);
}

function repeatedClassNames(files: readonly ts.SourceFile[]): string[] {
  const classes = files.flatMap(({ fileName, statements }) =>
    statements.filter(ts.isClassDeclaration).map(({ name }) => ({ name: name?.text, fileName })),
  );
  return classes.flatMap(({ name, fileName }) => {
    const first = classes.find((other) => other.name === name)?.fileName;
    return first === fileName ? [] : [`${fileName} and ${first} both have a class ${name}.`];
  });
}
