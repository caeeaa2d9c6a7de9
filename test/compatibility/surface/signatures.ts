import type * as ts from "typescript/ast";

/** Without comments, on one line. */
export function textOf(node: ts.Node): string {
  return node
    .getText()
    .replace(/\/\*.*?\*\/|\/\/ .*?\n/gs, " ")
    .replace(/\s+/g, " ");
}

export function typeParametersOf({ typeParameters }: { readonly typeParameters?: readonly ts.Node[] }): string {
  return typeParameters === undefined ? "" : `<${typeParameters.map(textOf).join(", ")}>`;
}

/** The signature, and then its forms without the last optional parameters. A caller never sees a parameter's name. */
export function formsOf(signature: ts.SignatureDeclaration): string[] {
  const parameters = signature.parameters.map(({ name, dotDotDotToken, questionToken, type }) => {
    const before = dotDotDotToken ? "..." : textOf(name) === "this" ? "this: " : "";
    return `${before}${type ? textOf(type) : "any"}${questionToken ? "?" : ""}`;
  });
  const result = signature.type ? `: ${textOf(signature.type)}` : "";
  const forms: string[] = [];
  do forms.push(`${typeParametersOf(signature)}(${parameters.join(", ")})${result}`);
  while (parameters.pop()?.endsWith("?"));
  return forms;
}
