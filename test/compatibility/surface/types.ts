import * as ts from "typescript/ast";
import { API, type Checker, ModifierFlags, ModuleKind, SymbolFlags, type Symbol as TypeSymbol } from "typescript/sync";
import type { Fact } from "./facts.ts";
import { formsOf, textOf, typeParametersOf } from "./signatures.ts";

/** Other packages answer for their own types, and `buf breaking` for those that come from the proto. */
const NOT_OURS = /\/node_modules\/|\/lib\/gen\//;

/** No user makes one of these, though they appear in arguments. */
const MADE_BY_US = new Set(["Service", "ServiceContext", "ValueTypes"]);

/**
 * Who makes the values of a type. A new member that is not optional breaks a user who makes them, and a new kind of
 * value breaks one who reads them. An exported type is "unknown" until a function or a class leads to it.
 */
type Maker = "user" | "cufflink" | "unknown";
const OPPOSITE: Readonly<Record<Maker, Maker>> = { user: "cufflink", cufflink: "user", unknown: "unknown" };

type Shape = ts.ClassDeclaration | ts.InterfaceDeclaration;

/** What a declaration file exports, and every type that those exports lead to. */
export function typeFacts(file: string): Fact[] {
  const api = new API();
  try {
    const program = api.createProgram([file], { module: ModuleKind.NodeNext, strict: true, types: [] });
    const { checker } = program.getProject();
    const module = checker.getSymbolOfSourceFile(file);
    if (module === undefined) throw new Error(`${file} is missing or is no module: build first`);
    const walk = new Walk(checker);
    for (const symbol of checker.getExportsOfModule(module)) walk.exported(symbol);
    return walk.facts;
  } finally {
    api.close();
  }
}

class Walk {
  readonly facts: Fact[] = [];
  readonly #checker: Checker;
  readonly #seen = new Set<string>();

  constructor(checker: Checker) {
    this.#checker = checker;
  }

  exported(symbol: TypeSymbol): void {
    const target = this.#target(symbol);
    const renamed = target.name === symbol.name ? "" : `, which is ${target.name}`;
    this.facts.push({ line: `export ${symbol.name}${renamed}` });
    this.#symbol(target, "unknown");
    if (this.#isTypeOnly(symbol)) return;
    for (const declaration of ours(target).filter(ts.isClassDeclaration)) this.#statics(target.name, declaration);
  }

  #symbol(symbol: TypeSymbol, seemingMaker: Maker): void {
    const { name, id } = symbol;
    const maker = MADE_BY_US.has(name) || symbol.flags & SymbolFlags.Value ? "cufflink" : seemingMaker;
    if (this.#seen.has(`${id} ${maker}`)) return;
    this.#seen.add(`${id} ${maker}`);
    for (const node of ours(symbol)) {
      if (ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)) this.#shape(symbol, node, maker);
      else if (ts.isFunctionDeclaration(node)) this.#signature(name, node, maker);
      else if (ts.isTypeAliasDeclaration(node)) this.#typed(`${name}${typeParametersOf(node)}`, node.type, maker);
      else if (ts.isVariableDeclaration(node) && node.type) this.#typed(name, node.type, maker);
    }
  }

  /** Inherited members count as its own, so that one may move to a base. */
  #shape(symbol: TypeSymbol, node: Shape, maker: Maker): void {
    const isClass = ts.isClassDeclaration(node);
    const head = `${symbol.name}${typeParametersOf(node)} is ${isClass ? "a class" : "an interface"}`;
    this.facts.push({ line: head });
    for (const base of isClass ? (node.heritageClauses ?? []) : []) {
      this.facts.push({ line: `${symbol.name} ${textOf(base)}` });
    }
    for (const each of node.members) {
      if (ts.isCallSignatureDeclaration(each)) this.#signature(symbol.name, each, maker);
      if (ts.isIndexSignatureDeclaration(each)) this.#signature(`${symbol.name}[]`, each, maker);
    }
    for (const member of this.#checker.getPropertiesOfType(this.#checker.getDeclaredTypeOfSymbol(symbol))) {
      const isOptional = (member.flags & SymbolFlags.Optional) !== 0;
      const name = `${symbol.name}.${member.name}`;
      const declarations = ours(member).filter(isPublic);
      // A mapped type points at the member that it was made from, which may have another type.
      if (declarations.some(({ parent }) => ts.isTypeLiteralNode(parent))) {
        const type = this.#checker.typeToString(this.#checker.getTypeOfSymbol(member));
        this.facts.push({ line: `${name}${isOptional ? "?" : ""}: ${type}` });
      } else {
        for (const each of declarations) this.#member(`${name}${isOptional ? "?" : ""}`, each, maker);
      }
      if (maker === "user" && !isOptional && declarations.length > 0) {
        this.facts.push({ line: `${name} must be given`, burdens: head });
      }
    }
  }

  #statics(name: string, { members }: ts.ClassDeclaration): void {
    for (const member of members.filter(isPublic)) {
      if (ts.isConstructorDeclaration(member)) this.#signature(`${name}.constructor`, member, "cufflink");
      else if (flagsOf(member) & ModifierFlags.Static)
        this.#member(`${name}.${nameOf(member)} static`, member, "cufflink");
    }
  }

  #member(name: string, node: ts.Node, maker: Maker): void {
    if (ts.isMethodDeclaration(node) || ts.isMethodSignatureDeclaration(node)) this.#signature(name, node, maker);
    else if (ts.isSetAccessorDeclaration(node)) this.facts.push({ line: `${name} can be set` });
    else {
      const { type, initializer } = node as ts.PropertyDeclaration;
      if (type !== undefined) this.#typed(name, type, maker);
      else this.facts.push({ line: `${name} = ${initializer && textOf(initializer)}` });
    }
  }

  #signature(name: string, node: ts.SignatureDeclaration, maker: Maker): void {
    const [line = "", ...covers] = formsOf(node).map((form) => `${name}${form}`);
    this.facts.push({ line, covers });
    this.#follow(node, maker);
  }

  #typed(name: string, type: ts.TypeNode, maker: Maker): void {
    // A union may grow, so each alternative is a fact of its own.
    const alternatives = ts.isUnionTypeNode(type) ? [...type.types] : [type];
    const lines = alternatives.map((each) => `${name}: ${ts.isTypeLiteralNode(each) ? "an object" : textOf(each)}`);
    for (const [index, each] of alternatives.entries()) {
      const line = lines[index] as string;
      const upsetsReaders = maker === "cufflink" && !/^["\d]/.test(textOf(each));
      if (ts.isFunctionTypeNode(each)) this.#signature(name, each, maker);
      else this.facts.push({ line, burdens: upsetsReaders ? lines.find((other) => other !== line) : undefined });
      if (ts.isTypeLiteralNode(each)) this.#literal(name, line, each, maker);
      else this.#follow(each, maker);
    }
  }

  #literal(owner: string, head: string, { members }: ts.TypeLiteralNode, maker: Maker): void {
    for (const member of members) {
      const name = `${owner}.${nameOf(member)}`;
      const isOptional = (member as ts.PropertySignatureDeclaration).postfixToken !== undefined;
      this.#member(`${name}${isOptional ? "?" : ""}`, member, maker);
      if (maker === "user" && !isOptional) this.facts.push({ line: `${name} must be given`, burdens: head });
    }
  }

  #follow(node: ts.Node, maker: Maker): void {
    const reference = ts.isTypeReferenceNode(node) ? node.typeName : ts.isTypeQueryNode(node) && node.exprName;
    const symbol = reference ? this.#checker.getSymbolAtLocation(reference) : undefined;
    if (symbol !== undefined) this.#symbol(this.#target(symbol), maker);
    node.forEachChild((child) => this.#follow(child, ts.isParameterDeclaration(child) ? OPPOSITE[maker] : maker));
  }

  #target(symbol: TypeSymbol): TypeSymbol {
    return symbol.flags & SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }

  /** A class that is exported as a type has no constructor that a user could call. */
  #isTypeOnly(symbol: TypeSymbol): boolean {
    const specifiers = ours(symbol).filter(ts.isExportSpecifier);
    return specifiers.some(
      ({ isTypeOnly, parent }) => isTypeOnly || (parent.parent as ts.ExportDeclaration).isTypeOnly,
    );
  }
}

function ours(symbol: TypeSymbol): ts.Node[] {
  return symbol.declarations.filter(({ path }) => !NOT_OURS.test(path)).flatMap((handle) => handle.resolve() ?? []);
}

/** A member whose key is a symbol of ours is as hidden as a private one. */
function isPublic(member: ts.Node): boolean {
  return !(flagsOf(member) & ModifierFlags.Private) && !/^(#|\[(?!Symbol\.))/.test(nameOf(member));
}

function nameOf(member: ts.Node): string {
  return (member as ts.PropertyDeclaration).name?.getText() ?? "";
}

function flagsOf(member: ts.Node): number {
  return (member as ts.PropertyDeclaration).modifierFlags ?? 0;
}
