import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript-5';
import { entries, root } from './entries.js';

const REPORT = join(root, 'api-report.txt');

const program = ts.createProgram(
  entries.map(({ built }) => built.replace(/\.js$/, '.d.ts')),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
const isOurs = (node: ts.Node) =>
  !node
    .getSourceFile()
    .fileName.slice(root.length - 1)
    .includes('/node_modules/');

const resolve = (symbol: ts.Symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

/** The top-level statements of ours that declare a symbol. */
function statementsOf(symbol: ts.Symbol): ts.Node[] {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent) && isOurs(node));
}

// A type that an export mentions shapes the API too, whether or not it can be imported.
const reached = new Set<ts.Symbol>();
function reach(symbol: ts.Symbol): void {
  const statements = statementsOf(symbol);
  if (reached.has(symbol) || statements.length === 0) return;
  reached.add(symbol);
  const visit = (node: ts.Node): void => {
    const mentioned = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (mentioned) reach(resolve(mentioned));
    ts.forEachChild(node, visit);
  };
  statements.forEach(visit);
}

const lists = entries.map(({ name, built }) => {
  const file = program.getSourceFile(built.replace(/\.js$/, '.d.ts'));
  const module = file && checker.getSymbolAtLocation(file);
  if (!module) throw new Error(`${name} has no declarations. Run npm run build first.`);
  const names = checker.getExportsOfModule(module).map((symbol) => {
    reach(resolve(symbol));
    const typeOnly =
      !(resolve(symbol).flags & ts.SymbolFlags.Value) ||
      symbol.declarations?.some(ts.isTypeOnlyExportDeclaration);
    return `  ${typeOnly ? 'type ' : ''}${symbol.name}`;
  });
  return [name, ...names.sort()].join('\n');
});

const declarations = [...reached]
  .map((symbol) => {
    const texts = statementsOf(symbol).map((node) =>
      printer
        .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
        .replace(/^(export )?(declare )?/, '')
        .replace(/import\(["']\.[^)]*\)\./g, ''),
    );
    return { key: `${symbol.name} ${texts[0]}`, text: texts.join('\n') };
  })
  .sort((a, b) => (a.key < b.key ? -1 : 1))
  .map(({ text }) => text);

const report = `${[
  'The public API. Written by `npm run api`, and compared in CI.',
  '== Exports ==',
  ...lists,
  '== Declarations of the exports, and of the types that they mention ==',
  ...declarations,
].join('\n\n')}\n`;

if (process.argv.includes('--write')) {
  writeFileSync(REPORT, report);
} else if (readFileSync(REPORT, 'utf8') !== report) {
  const actual = join(root, '.cache/api-report.txt');
  mkdirSync(join(root, '.cache'), { recursive: true });
  writeFileSync(actual, report);
  spawnSync('git', ['--no-pager', 'diff', '--no-index', REPORT, actual], { stdio: 'inherit' });
  console.error(
    'The public API changed. If that is meant, run `npm run api` and commit the report.',
  );
  process.exitCode = 1;
}
