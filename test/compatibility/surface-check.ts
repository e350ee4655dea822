// Turns a release's API report into a program that compiles only if today's package still offers all of it.
// The release's options and results keep their own declarations, so that today's functions must take the
// former and give the latter. Its classes stand for today's, which must have every member that they had.
import ts from "typescript";

const has = (node: ts.Node, flag: ts.ModifierFlags): boolean =>
  (ts.getCombinedModifierFlags(node as ts.Declaration) & flag) !== 0;
const listed = (nodes: readonly ts.Node[]): string => nodes.map((node) => node.getText()).join(", ");
const angled = (list: string | undefined): string => (list ? `<${list}>` : "");

/** As a function type, since the parameters of methods are compared too leniently. */
function signature(member: ts.SignatureDeclaration, result = member.type?.getText()): string {
  return `${angled(listed(member.typeParameters ?? []))}(${listed(member.parameters)}) => ${result}`;
}

function properties(members: ts.ClassElement[]): string {
  const types = new Map<string, string[]>();
  for (const member of members) {
    let type: string | undefined;
    if (ts.isMethodDeclaration(member)) type = signature(member);
    else if (ts.isPropertyDeclaration(member) || ts.isGetAccessor(member)) type = member.type?.getText();
    if (!type || has(member, ts.ModifierFlags.Protected)) continue;
    const name = member.name?.getText() + ((member as ts.PropertyDeclaration).questionToken ? "?" : "");
    types.set(name, [...(types.get(name) ?? []), `(${type})`]);
  }
  return [...types].map(([name, overloads]) => `  ${name}: ${overloads.join(" & ")};\n`).join("");
}

/** The type parameters of a declaration, and the same as arguments. */
function generics({ typeParameters }: ts.DeclarationWithTypeParameterChildren): [string, string] {
  return [angled(listed(typeParameters ?? [])), angled(typeParameters?.map(({ name }) => name.text).join())];
}

function classChecks(node: ts.ClassDeclaration): string[] {
  const name = node.name?.text;
  const [parameters, args] = generics(node);
  const base = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.getText();
  const own = properties(node.members.filter((member) => !has(member, ts.ModifierFlags.Static)));
  const body = `${parameters} ${base ?? ""} {\n${own}}`;
  if (!has(node, ts.ModifierFlags.Export)) return [`interface ${name}${body}`];
  const statics = properties(node.members.filter((member) => has(member, ts.ModifierFlags.Static)));
  return [
    `type ${name}${parameters} = now.${name}${args};`,
    `interface Released${name}${body}`,
    `(${parameters}(value: ${name}${args}): Released${name}${args} => value);`,
    statics && `now.${name} satisfies {\n${statics}};`,
    ...node.members
      .filter(ts.isConstructorDeclaration)
      .map((member) => `now.${name} satisfies new ${parameters}${signature(member, name + args)};`),
  ];
}

function checks(node: ts.Statement): string[] {
  if (ts.isClassDeclaration(node)) return classChecks(node);
  const text = node.getText().replace(/^(export |declare )+/, "");
  const isExported = has(node, ts.ModifierFlags.Export);
  if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) {
    const [parameters, args] = generics(node);
    const type = node.name.text + args;
    // A program that named the type may read any of its keys, and write any of its values.
    const keys = `(${parameters}(key: keyof ${type}): keyof now.${type} => key);`;
    const values = `(${parameters}(value: ${type}): now.${type} => value);`;
    const isChoice = ts.isTypeAliasDeclaration(node) && ts.isUnionTypeNode(node.type);
    return isExported ? [text, isChoice ? values : keys] : [text];
  }
  const named = ts.isVariableStatement(node) ? node.declarationList.declarations[0] : node;
  const name = ts.getNameOfDeclaration(named as ts.Declaration)?.getText();
  if (!name) return [];
  const isValue = isExported || has(named, ts.ModifierFlags.Export) || ts.isModuleDeclaration(node);
  return [`declare ${text}`, isValue ? `now.${name} satisfies typeof ${name};` : ""];
}

/** `today` is the module that has to offer what `report` lists. */
export function surfaceCheck(report: string, today: string): string {
  const { statements } = ts.createSourceFile("report.ts", report, ts.ScriptTarget.Latest, true);
  return [`import * as now from ${JSON.stringify(today)};`, ...statements.flatMap(checks)].join("\n");
}
