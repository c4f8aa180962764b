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

function bodyOf(block: Block, hoisted: Map<string, string>): string {
  const file = ts.createSourceFile('block.tsx', block.code, ts.ScriptTarget.Latest, true);
  let body = block.code;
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
    } else if (ts.isExpressionStatement(node)) {
      const expected = /^ *\/\/ => (.+)/.exec(block.code.slice(node.end))?.[1];
      if (expected) text = `$expect(${node.expression.getText()}, ${expected});`;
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
