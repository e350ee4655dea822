// Calls are found in the API report, so a new one is tested without being listed here.
import { readFileSync } from "node:fs";
import ts from "typescript";
import { beforeAll, expect, it } from "vitest";
import * as halotree from "../../src";
import { packagePath } from "../../src/support/package-root";

const text = readFileSync(packagePath("test", "compatibility", "api-report.txt"), "utf8");
const { statements } = ts.createSourceFile("report.ts", text, ts.ScriptTarget.Latest, true);
const at = (owner: unknown, key: string): unknown => Reflect.get(Object(owner), key);

/** Each public function and method: its name, its declaration, and what it is a property of. */
function callsIn(node: ts.Statement): [string, ts.SignatureDeclaration | undefined, unknown][] {
  if (ts.isFunctionDeclaration(node)) return [[`${node.name?.text}`, node, halotree]];
  if (ts.isModuleDeclaration(node)) {
    const [{ exportClause }] = (node.body as ts.ModuleBlock).statements.filter(ts.isExportDeclaration);
    return (exportClause as ts.NamedExports).elements.map(({ name, propertyName = name }) => [
      `${node.name.text}.${name.text}`,
      statements.filter(ts.isFunctionDeclaration).find((each) => each.name?.text === propertyName.text),
      at(halotree, node.name.text),
    ]);
  }
  if (!ts.isClassDeclaration(node) || !node.name) return [];
  const [name, type] = [node.name.text, at(halotree, node.name.text)];
  return node.members.filter(ts.isMethodDeclaration).map((method) => {
    const key = method.name.getText();
    return [`${name}.${key}`, method, at(type, key) ? type : at(type, "prototype")];
  });
}

const calls = statements.flatMap(callsIn).flatMap(([name, declaration, owner]) => {
  const parameters = declaration?.parameters.map((parameter) => parameter.name.getText()) ?? [];
  const position = parameters.findIndex((parameter) => /^(options|style)$/.test(parameter));
  const call = position >= 0 && at(owner, name.replace(/.*\./, ""));
  return typeof call === "function" ? [{ name, call, owner, before: parameters.slice(0, position) }] : [];
});

/** For the calls that look at these before their options: arguments by their names, and objects by their class. */
let samples: Record<string, unknown>;

beforeAll(async () => {
  const snapshot = await halotree.openSnapshot(halotree.sampleData.snapshot);
  const haloes = await halotree.findHaloes(snapshot);
  const pos = new Float64Array(3);
  samples = {
    ...{ snapshot, haloes, pos, source: snapshot, particles: { pos }, tree: await halotree.buildTree(pos) },
    ...{ path: "unwritten.hdf5", label: "", sequence: "x", angles: 0 },
    Snapshot: snapshot,
    FofHaloes: haloes,
    Subhaloes: await halotree.findSubhaloes(snapshot, { haloes }),
    BlackHoleSeeds: await halotree.seedBlackHoles(haloes, { minHaloMass: halotree.quantity(0, "Msun") }),
    Rotation: halotree.Rotation.fromEuler("x", 1),
  };
});

it("finds the public calls", () => expect(calls.length).toBeGreaterThan(80));

it.each(calls)("$name refuses an unknown option", async ({ name, call, owner, before }) => {
  const attempt = async (): Promise<void> => {
    const args = [...before.map((parameter) => samples[parameter]), { noSuchOption: 1 }];
    const result = await call.apply(samples[name.split(".")[0]] ?? owner, args);
    await result?.next?.();
  };
  await expect(attempt()).rejects.toThrow('unknown option "noSuchOption"');
});
