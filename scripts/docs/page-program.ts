import ts from 'typescript-5';

/** One fenced example, or one hidden `<!-- setup -->` comment. */
interface Block {
  readonly code: string;
  /** Of the block's first line of code in the page, from 1. */
  readonly line: number;
  readonly runs: boolean;
  readonly file: string | undefined;
}

const BLOCK =
  /^ *```(?:tsx?|typescript)\b(.*)\n([\s\S]*?)^ *```|^ *<!-- setup\s*?\n([\s\S]*?)-->/gm;
const SAMPLE = `z, model, field, pivot, defineSchema, Project, Task, Label, LabelTask, Comment,
  schema, db, project, task, label`.split(/,\s+/);

/** The TypeScript examples of a Markdown page, in order. */
export function blocksOf(page: string): Block[] {
  return [...page.matchAll(BLOCK)].map((match) => ({
    code: match[2] ?? match[3] ?? '',
    line: page.slice(0, match.index).split('\n').length + 1,
    runs: !/\bno-run\b/.test(match[1] ?? ''),
    file: /\bfile=(\S+)/.exec(match[1] ?? '')?.[1],
  }));
}

/** One import statement for each name, so that two blocks may import the same one. */
function splitImport(node: ts.ImportDeclaration): [name: string, statement: string][] {
  const from = node.moduleSpecifier.getText();
  const { name, namedBindings: bound, isTypeOnly } = node.importClause ?? {};
  const of = (local: string, clause: string): [string, string] => [
    local,
    `import ${isTypeOnly ? 'type ' : ''}${clause} from ${from};`,
  ];
  if (!node.importClause) return [[from, node.getText()]];
  const found = name ? [of(name.text, name.text)] : [];
  if (bound && ts.isNamespaceImport(bound)) found.push(of(bound.name.text, bound.getText()));
  else
    for (const item of bound?.elements ?? [])
      found.push(of(item.name.text, `{ ${item.getText()} }`));
  return found;
}

const parse = (code: string) =>
  ts.createSourceFile('block.tsx', code, ts.ScriptTarget.Latest, true);

/** Turns each `expression; // => value`, however deep, into an assertion. */
function withAssertions(code: string): string {
  let result = code;
  // From the end backwards, so that the positions of what is still to come stay true.
  const visit = (node: ts.Node): void => {
    const expected = /^ *\/\/ => (.+)/.exec(code.slice(node.end))?.[1];
    if (expected && ts.isExpressionStatement(node)) {
      const assertion = `$expect(${node.expression.getText()}, ${expected});`;
      result = result.slice(0, node.getStart()) + assertion + result.slice(node.end);
    } else {
      node.getChildren().toReversed().forEach(visit);
    }
  };
  visit(parse(code));
  return result;
}

function bodyOf(block: Block, hoisted: Map<string, string>): string {
  let body = withAssertions(block.code);
  const file = parse(body);
  for (const node of [...file.statements].reverse()) {
    let text = node
      .getText()
      .replace(/^export default /, 'void ')
      .replace(/^export /, '');
    if (ts.isImportDeclaration(node) || text.startsWith('declare ')) {
      const parts = ts.isImportDeclaration(node) ? splitImport(node) : [[text, text] as const];
      for (const [name, statement] of parts) {
        if (!hoisted.has(name) || !/^import (type|\{ type) /.test(statement))
          hoisted.set(name, statement);
      }
      text = text.replace(/[^\n]/g, '');
    }
    body = body.slice(0, node.getStart()) + text + body.slice(node.end);
  }
  return body;
}

/**
 * Joins blocks into one module. Each opens a scope inside the one before, so it sees earlier names
 * and may declare them again. Code keeps the line that it has in the page, and so do errors.
 */
export function programOf(blocks: Block[], samplePath: string): string {
  const hoisted = new Map<string, string>();
  let text = '';
  for (const block of blocks) {
    const gap = block.line - text.split('\n').length;
    text += `;{${'\n'.repeat(gap)}${bodyOf(block, hoisted)}`;
  }
  const sample = [...SAMPLE.filter((name) => !hoisted.has(name)), '$expect'];
  const head = `import { ${sample.join(', ')} } from '${samplePath}';`;
  return `${head}${text}${'}'.repeat(blocks.length)}\n${[...hoisted.values()].join('\n')}\n`;
}
