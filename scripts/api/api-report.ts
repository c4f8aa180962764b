import ts from 'typescript-5';

/** An `api-report.txt`, read back. */
export interface ApiReport {
  /** Each export, as `entry: name`, and whether it is a value as well as a type. */
  readonly exports: ReadonlyMap<string, { readonly name: string; readonly isValue: boolean }>;
  /** The statements that declare each name. Overloads, or types of two modules, share one. */
  readonly declarations: ReadonlyMap<string, readonly ts.Node[]>;
}

export function readApiReport(text: string): ApiReport {
  const [, lists = '', code = ''] = text.split(/^== .* ==$/m);
  const exports = new Map<string, { name: string; isValue: boolean }>();
  for (const list of lists.trim().split('\n\n')) {
    const [entry, ...lines] = list.split('\n');
    for (const line of lines) {
      const name = line.replace(/^ *(type )?/, '');
      exports.set(`${entry}: ${name}`, { name, isValue: !line.startsWith('  type ') });
    }
  }
  const declarations = new Map<string, ts.Node[]>();
  const { statements } = ts.createSourceFile('api.d.ts', code, ts.ScriptTarget.Latest, true);
  for (const statement of statements) {
    const nodes = ts.isVariableStatement(statement)
      ? statement.declarationList.declarations
      : [statement];
    for (const node of nodes) {
      const name = nameOf(node) ?? '';
      declarations.set(name, [...(declarations.get(name) ?? []), node]);
    }
  }
  return { exports, declarations };
}

export function nameOf(node: ts.Node): string | undefined {
  return (node as ts.NamedDeclaration).name?.getText();
}

export function childrenOf(node: ts.Node): ts.Node[] {
  const children: ts.Node[] = [];
  ts.forEachChild(node, (child) => void children.push(child));
  return children;
}

/**
 * The types that only apps make, such as options: those that a parameter mentions and no result
 * does. A new required member breaks an app there, and nowhere else.
 */
export function inputTypes({ exports, declarations }: ApiReport): Set<string> {
  const [inputs, outputs] = [new Set<string>(), new Set<string>()];
  function visit(node: ts.Node, isInput: boolean): void {
    const seen = isInput ? inputs : outputs;
    if (ts.isIdentifier(node) && !seen.has(node.text) && nameOf(node.parent) !== node.text) {
      seen.add(node.text);
      for (const declaration of declarations.get(node.text) ?? []) visit(declaration, isInput);
    }
    for (const child of childrenOf(node)) visit(child, isInput !== ts.isParameter(child));
  }
  for (const { name, isValue } of exports.values()) {
    if (!isValue) continue;
    outputs.add(name);
    for (const declaration of declarations.get(name) ?? []) visit(declaration, false);
  }
  return new Set([...inputs].filter((name) => !outputs.has(name)));
}
