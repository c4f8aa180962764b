import { posix } from 'node:path';
import ts from 'typescript-5';

const PLAIN_DATA = [
  'src/errors/',
  'src/schema/schema-data',
  'src/query/query-tree',
  'src/protocol/',
];
const MODEL_LAYER = folders('model relations repository events container policy database live');
const ADAPTERS = folders('react browser server testing devtools cli dexie-import encryption');

const SCHEMA = [...PLAIN_DATA, 'src/schema/'];
const QUERY = [...SCHEMA, 'src/query/'];
const MODELS = [...QUERY, ...MODEL_LAYER];
const CLIENT = [...MODELS, 'src/client/'];
const SQL = [...PLAIN_DATA, 'src/sql/'];

/** What the files under a path may run. The first match counts, and a folder may use itself. */
const ALLOWED: [from: string[], to: string[]][] = [
  [folders('errors'), []],
  [folders('protocol'), PLAIN_DATA],
  [folders('sql'), SQL],
  [['worker/'], SQL],
  [folders('schema'), SCHEMA],
  [folders('query'), QUERY],
  [MODEL_LAYER, MODELS],
  [folders('client'), CLIENT],
  [folders('server'), [...MODELS, ...SQL]],
  [folders('cli'), [...MODELS, 'src/server/']],
  [folders('testing'), [...CLIENT, ...SQL, 'worker/', 'src/server/']],
  [folders('devtools'), [...CLIENT, ...SQL]],
  [ADAPTERS, CLIENT],
  [['src/index.'], [...CLIENT, 'src/browser/']],
];

function folders(names: string): string[] {
  return names.split(' ').map((name) => `src/${name}/`);
}

const under = (path: string, prefixes: string[]) => prefixes.some((p) => path.startsWith(p));

function importsOf(file: string, text: string): { specifier: string; typeOnly: boolean }[] {
  const found: { specifier: string; typeOnly: boolean }[] = [];
  const add = (node: ts.Node | undefined, typeOnly: boolean) => {
    if (node && ts.isStringLiteralLike(node)) found.push({ specifier: node.text, typeOnly });
  };
  const visit = (node: ts.Node): void => {
    if (ts.isImportDeclaration(node)) add(node.moduleSpecifier, !!node.importClause?.isTypeOnly);
    else if (ts.isExportDeclaration(node)) add(node.moduleSpecifier, node.isTypeOnly);
    else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      add(node.arguments[0], false);
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest));
  return found;
}

/**
 * The imports of one source file that point the wrong way. Types leave nothing in a bundle, so
 * they may point up as far as the client glue, but never into an adapter.
 */
export function wrongImports(file: string, text: string): string[] {
  const rule = ALLOWED.find(([from]) => under(file, from));
  if (!rule) return [`${file} is in no layer. Add its folder to scripts/import-directions.ts.`];
  const allowed = [...rule[1], ...rule[0].filter((folder) => file.startsWith(folder))];

  return importsOf(file, text)
    .filter(({ specifier, typeOnly }) => {
      if (/^holdfast($|\/)/.test(specifier)) return true;
      if (/^zod($|\/)/.test(specifier)) return !typeOnly && under(file, ['worker/', 'src/sql/']);
      if (!specifier.startsWith('.')) return false;
      const target = posix.join(posix.dirname(file), specifier);
      if (under(target, allowed)) return false;
      return !typeOnly || under(target, [...ADAPTERS, 'src/index.']);
    })
    .map(({ specifier }) => `${file} must not import ${specifier}`);
}
