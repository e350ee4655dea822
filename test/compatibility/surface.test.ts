import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { apiReport, REPORT_PATH } from "../../scripts/api/report";
import { packagePath } from "../../src/support/package-root";
import { scratchFolder } from "../fixtures/paths";
import { surfaceCheck } from "./surface-check";

/** What `report` lists and the module `today` does not offer, in the compiler's words. */
function missing(report: string, today: string, types: string[] = []): string[] {
  const path = join(scratchFolder(), "check.ts");
  writeFileSync(path, surfaceCheck(report, today));
  const program = ts.createProgram([path], {
    strict: true,
    module: ts.ModuleKind.Node16,
    lib: ["lib.es2023.d.ts"],
    typeRoots: [packagePath("node_modules", "@types")],
    types,
  });
  const file = program.getSourceFile(path) as ts.SourceFile;
  const lines = file.text.split("\n");
  return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
    ({ start = 0, messageText }) =>
      `${lines[file.getLineAndCharacterOfPosition(start).line]}\n${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
  );
}

it("is as the committed report says (npm run api-report records a deliberate change)", () => {
  expect(apiReport()).toBe(readFileSync(REPORT_PATH, "utf8"));
});

it("still offers everything that release 0.1.0 did, with types that fit", () => {
  const report = readFileSync(join(__dirname, "release-0.1.0", "api-report.txt"), "utf8");
  expect(missing(report, packagePath("dist", "index"), ["node"])).toEqual([]);
});

describe("the comparison with a release", () => {
  const report = `
    export interface Options { radius?: number; }
    export type Axis = "x" | "y";
    export class Halo { constructor(row: number); static from(): Halo; get mass(): number; near(r: number | string): Halo; }
    export function find(path: string, options?: Options): Halo;
    export const sample: { disc: string };`;
  const after = (from: string, to: string): string[] => {
    const today = join(scratchFolder(), "today");
    writeFileSync(`${today}.d.ts`, report.replace(from, to));
    return missing(report, today);
  };

  it("allows additions", () => {
    expect(after("radius?: number;", "radius?: number | string; bins?: number;")).toEqual([]);
  });

  it.each([
    ["radius?", "size?"],
    ["radius?: number", "radius?: string"],
    [' | "y"', ""],
    ["row: number", "row: number, name: string"],
    ["static from", "static of"],
    ["mass(): number", "mass(): number | undefined"],
    ["r: number | string", "r: number"],
    ["function find", "function search"],
    ["disc", "box"],
  ])("notices %s becoming %s", (from, to) => {
    expect(after(from, to)).not.toEqual([]);
  });
});
