import ts from 'typescript-5';

/** A place where the source names a code. Only making an error has a class. */
interface Mention {
  readonly node: ts.Expression;
  readonly className?: string;
}

/**
 * Compares the catalogue of error codes with the program's root files and with the manual, and gives
 * each disagreement as a sentence. The compiler cannot, because an error accepts an app's codes too.
 */
export function errorCodeFaults(program: ts.Program, manual: string): string[] {
  const checker = program.getTypeChecker();
  const files = program.getRootFileNames().flatMap((name) => program.getSourceFile(name) ?? []);
  const catalogue = readCatalogue(files);
  if (catalogue.size === 0) return ['The interface ErrorCodes is missing.'];
  const faults: string[] = [];
  const made = new Set<string>();

  for (const file of files) {
    const nodes = descendants(file);
    const literals = new Set(nodes.filter(ts.isStringLiteralLike).map(({ text }) => text));
    for (const { node, className } of nodes.flatMap((each) => mentionIn(each, checker) ?? [])) {
      const known = className ? catalogue.get(className) : [...catalogue.values()].flat();
      if (!known) continue;
      const place = `${file.fileName}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}`;
      const type = checker.getTypeAtLocation(node);
      for (const option of type.isUnion() ? type.types : [type]) {
        if (!option.isStringLiteral()) {
          faults.push(`${place} takes any string as a code. Type it as CodeOf<'${className}'>.`);
        } else if (!known.includes(option.value)) {
          faults.push(
            `${place}: the catalogue lacks "${option.value}" for ${className ?? 'any class'}.`,
          );
        } else if (literals.has(option.value)) {
          // A variable's type may allow all of a class's codes. Only those that the file spells count.
          made.add(`${className} ${option.value}`);
        }
      }
    }
  }
  for (const [className, codes] of catalogue) {
    for (const code of codes) {
      if (!made.has(`${className} ${code}`)) faults.push(`No ${className} has the code "${code}".`);
      if (!manual.includes(`\`${code}\``)) faults.push(`The manual lacks the code "${code}".`);
    }
  }
  return faults;
}

function readCatalogue(files: readonly ts.SourceFile[]): Map<string, string[]> {
  const nameOf = ({ name }: ts.TypeElement) => (name as ts.Identifier).text;
  const classes = files
    .flatMap(({ statements }) => statements.filter(ts.isInterfaceDeclaration))
    .find(({ name }) => name.text === 'ErrorCodes')?.members;
  return new Map(
    classes
      ?.filter(ts.isPropertySignature)
      .map((each) => [nameOf(each), (each.type as ts.TypeLiteralNode).members.map(nameOf)]),
  );
}

function descendants(root: ts.Node): ts.Node[] {
  const nodes = [root];
  for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
  return nodes;
}

function mentionIn(node: ts.Node, checker: ts.TypeChecker): Mention | undefined {
  // new QueryError('invalid_query', …), or super('closed', …) in the constructor of ClosedError
  if (ts.isNewExpression(node) || ts.isCallExpression(node)) {
    const [first] = node.arguments ?? [];
    const className = classMadeBy(node);
    if (!first || !className?.endsWith('Error')) return undefined;
    const [parameter] = checker.getResolvedSignature(node)?.parameters ?? [];
    return parameter?.name === 'code' ? { node: first, className } : undefined;
  }
  // { name: 'HoldfastError', code: 'internal' }
  if (ts.isObjectLiteralExpression(node)) {
    const [name, code] = ['name', 'code'].map(
      (key) =>
        node.properties.filter(ts.isPropertyAssignment).find((each) => each.name.getText() === key)
          ?.initializer,
    );
    return name && code && ts.isStringLiteral(name)
      ? { node: code, className: name.text }
      : undefined;
  }
  // error.code === 'closed'
  if (ts.isBinaryExpression(node) && ts.isStringLiteral(node.right)) {
    if (!ts.isPropertyAccessExpression(node.left) || node.left.name.text !== 'code')
      return undefined;
    const property = checker.getSymbolAtLocation(node.left)?.valueDeclaration;
    if (ts.findAncestor(property, ts.isClassDeclaration)?.name?.text === 'HoldfastError')
      return { node: node.right };
  }
  return undefined;
}

function classMadeBy(node: ts.NewExpression | ts.CallExpression): string | undefined {
  if (ts.isNewExpression(node)) return node.expression.getText();
  if (node.expression.kind !== ts.SyntaxKind.SuperKeyword) return undefined;
  return ts.findAncestor(node, ts.isClassDeclaration)?.name?.text;
}
