import ts from 'typescript-5';
import { type ApiReport, childrenOf, inputTypes, nameOf, readApiReport } from './api-report.js';

/**
 * Compares two API reports, and names each place where the later one lacks something of the earlier
 * or accepts less. It reads syntax, so a type that was rewritten to mean the same is named too.
 */
export function breakingChanges(released: string, current: string): string[] {
  const [before, after] = [readApiReport(released), readApiReport(current)];
  const comparison = new Comparison(before, after);
  const found = [...before.exports].flatMap(([key, { name, isValue }]) => {
    const now = after.exports.get(key);
    if (!now) return [`${key} is not exported`];
    return isValue && !now.isValue ? [`${key} is only a type`] : comparison.declared(name, name);
  });
  return [...new Set([...found, ...comparison.mentioned()])];
}

const isOptional = (node: ts.Node): boolean => {
  const { questionToken, dotDotDotToken } = node as ts.ParameterDeclaration;
  return Boolean(questionToken ?? dotDotDotToken);
};

/** Private members, and those keyed by a symbol that apps cannot import, are no part of the API. */
const isReachable = (member: ts.Node): boolean =>
  !/^(#|\[[A-Z_]+\])/.test(nameOf(member) ?? '') &&
  !(ts.getCombinedModifierFlags(member as ts.Declaration) & ts.ModifierFlags.Private);

function alternativesOf(node: ts.Node): ts.Node[] {
  if (ts.isParenthesizedTypeNode(node)) return alternativesOf(node.type);
  // Beside literals, this is how to say `string` so that an editor still suggests them.
  if (ts.isIntersectionTypeNode(node) && node.getText() === 'string & {}')
    return node.types.slice(0, 1);
  return ts.isUnionTypeNode(node) ? node.types.flatMap(alternativesOf) : [node];
}

/** A type's name and arguments, whether it stands in a type or after `extends`. */
function referenceOf(node: ts.Node): { name: string; args: readonly ts.Node[] } | undefined {
  if (ts.isTypeReferenceNode(node) || ts.isExpressionWithTypeArguments(node)) {
    return { name: childrenOf(node)[0]?.getText() ?? '', args: node.typeArguments ?? [] };
  }
  return undefined;
}

/** Each method gives the ways in which a type of the later report falls short of an earlier one. */
class Comparison {
  readonly #before: ApiReport;
  readonly #after: ApiReport;
  readonly #inputs: ReadonlySet<string>;
  /** The earlier name and the later name of each type that the compared ones mention. */
  readonly #pairs: [string, string][] = [];

  constructor(before: ApiReport, after: ApiReport) {
    this.#before = before;
    this.#after = after;
    this.#inputs = inputTypes(before);
  }

  declared(name: string, laterName: string): string[] {
    const later = this.#after.declarations.get(laterName) ?? [];
    const earlier = this.#before.declarations.get(name) ?? [];
    return earlier.flatMap((node) => this.#best(node, later, name));
  }

  /** Follows the types that were mentioned. One that is not exported may have a new name. */
  mentioned(): string[] {
    const seen = new Set<string>();
    const found: string[] = [];
    for (const pair of this.#pairs) {
      if (!seen.has(`${pair}`)) found.push(...this.declared(...pair));
      seen.add(`${pair}`);
    }
    return found;
  }

  /** Compares with the closest of several overloads or alternatives. */
  #best(node: ts.Node, candidates: readonly ts.Node[], at: string): string[] {
    const tries = candidates.map((candidate) => {
      const known = this.#pairs.length;
      const found = this.#compare(node, candidate, at);
      const pairs = this.#pairs.splice(known);
      return { found, pairs, cost: found.length * 100 + pairs.filter(([a, b]) => a !== b).length };
    });
    const [best] = tries.sort((a, b) => a.cost - b.cost);
    this.#pairs.push(...(best?.pairs ?? []));
    return best?.found ?? [`${at} is gone`];
  }

  #compare(old: ts.Node | undefined, now: ts.Node | undefined, at: string): string[] {
    if (!old || !now) return old === now ? [] : [`${at} has changed`];
    if (ts.isTypeNode(old) && (alternativesOf(old)[0] !== old || alternativesOf(now)[0] !== now)) {
      return alternativesOf(old).flatMap((one) => this.#best(one, alternativesOf(now), at));
    }
    const [was, is] = [referenceOf(old), referenceOf(now)];
    if (was && is && (was.name === is.name || this.#wasRenamed(was.name, is.name))) {
      this.#pairs.push([was.name, is.name]);
      return was.args.flatMap((arg, index) => this.#compare(arg, is.args[index], at));
    }
    if (now.kind === ts.SyntaxKind.UnknownKeyword && ts.isParameter(now.parent)) return [];
    if (ts.isFunctionLike(old) && ts.isFunctionLike(now)) return this.#signature(old, now, at);
    if (old.kind !== now.kind) return [`${at} has changed`];
    if (ts.isIntersectionTypeNode(old) || ts.isHeritageClause(old)) {
      return old.types.flatMap((one) => this.#best(one, (now as typeof old).types, at));
    }
    if (ts.isClassDeclaration(old) || ts.isInterfaceDeclaration(old) || ts.isTypeLiteralNode(old)) {
      return this.#members(old, now as typeof old, at);
    }
    if (
      ts.isTypeAliasDeclaration(old) ||
      ts.isPropertySignature(old) ||
      ts.isPropertyDeclaration(old)
    ) {
      const { type } = now as typeof old;
      return [...this.#typeParameters(old, now, at), ...this.#compare(old.type, type, at)];
    }
    const [parts, laterParts] = [childrenOf(old), childrenOf(now)];
    const same =
      parts.length > 0 ? parts.length === laterParts.length : old.getText() === now.getText();
    if (!same) return [`${at} has changed`];
    return parts.flatMap((part, index) => this.#compare(part, laterParts[index], at));
  }

  #wasRenamed(name: string, laterName: string): boolean {
    const exported = [...this.#before.exports.values()].some((each) => each.name === name);
    return (
      !exported && this.#before.declarations.has(name) && this.#after.declarations.has(laterName)
    );
  }

  #typeParameters(old: ts.Node, now: ts.Node, at: string): string[] {
    const of = (node: ts.Node) => (node as ts.InterfaceDeclaration).typeParameters ?? [];
    if (of(now).length < of(old).length) return [`${at} has lost a type parameter`];
    return of(now).flatMap(({ constraint, default: fallback }, index) => {
      const was = of(old)[index];
      if (!fallback && (!was || was.default)) return [`${at} needs another type argument`];
      return was && constraint ? this.#compare(was.constraint, constraint, at) : [];
    });
  }

  #signature(old: ts.SignatureDeclaration, now: ts.SignatureDeclaration, at: string): string[] {
    const results = (node?: ts.Node) => (node ? alternativesOf(node).length : 0);
    const needed = ({ parameters }: ts.SignatureDeclaration) =>
      parameters.filter((parameter) => !isOptional(parameter)).length;
    // Holdfast calls an app's function, and may pass it more.
    const isCallback = ts.isFunctionTypeNode(old) && ts.isParameter(old.parent);
    return [
      ...this.#typeParameters(old, now, at),
      ...old.parameters.flatMap(({ type }, index) =>
        this.#compare(type, now.parameters[index]?.type, at),
      ),
      ...(needed(now) > needed(old) && !isCallback ? [`${at} needs another argument`] : []),
      ...(results(now.type) > results(old.type) && !isCallback
        ? [`${at} may give another type`]
        : []),
      ...this.#compare(old.type, now.type, at),
    ];
  }

  /** A member may have moved to a base class. */
  #withBases(type: ts.ObjectTypeDeclaration): ts.ObjectTypeDeclaration[] {
    const bases = ((type as ts.InterfaceDeclaration).heritageClauses ?? [])
      .filter(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)
      .flatMap(({ types }) =>
        types.flatMap((base) => this.#after.declarations.get(base.expression.getText()) ?? []),
      )
      .filter((node) => ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node));
    return [type, ...bases.flatMap((base) => this.#withBases(base))];
  }

  #members<T extends ts.ObjectTypeDeclaration>(old: T, now: T, at: string): string[] {
    // An app cannot call the constructor of a class that is not exported as a value.
    const isValue = [...this.#before.exports.values()].some(
      (each) => each.name === at && each.isValue,
    );
    const membersOf = (types: ts.ObjectTypeDeclaration[]) =>
      types
        .flatMap((type): readonly ts.Node[] => type.members)
        .filter(
          (member) => isReachable(member) && (isValue || !ts.isConstructorDeclaration(member)),
        );
    const lineage = this.#withBases(now);
    const [members, laterMembers] = [membersOf([old]), membersOf(lineage)];
    const named = (list: ts.Node[], member: ts.Node) =>
      list.filter((other) => nameOf(other) === nameOf(member));
    const clauses = (type: ts.Node) => (type as ts.InterfaceDeclaration).heritageClauses ?? [];
    const isInput = this.#inputs.has(at) || ts.isParameter(old.parent);
    const required = membersOf([now]).filter((member) => {
      const earlier = named(members, member);
      return !isOptional(member) && (earlier.length > 0 ? earlier.every(isOptional) : isInput);
    });
    return [
      ...this.#typeParameters(old, now, at),
      ...clauses(old).flatMap((clause) =>
        this.#best(
          clause,
          lineage.flatMap((type) => [...clauses(type)]),
          `${at}'s base`,
        ),
      ),
      ...members.flatMap((member) =>
        this.#best(member, named(laterMembers, member), `${at}.${nameOf(member) ?? '()'}`),
      ),
      ...required.map((member) => `${at}.${nameOf(member)} is required`),
    ];
  }
}
