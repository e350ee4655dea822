import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import ts from "@tslab/typescript-for-tslab";
import { expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/support/package-root";

/** What tslab's older compiler finds wrong in `entry` and the declarations beside it. In a cell, each becomes `any`. */
function faultsIn(entry: string, folder: string): string[] {
  const program = ts.createProgram([entry], {
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Node10,
    target: ts.ScriptTarget.ES2022,
    lib: ["lib.es2022.d.ts"],
    esModuleInterop: true,
    noImplicitAny: true,
    types: ["node"],
    typeRoots: [packagePath("node_modules", "@types")],
  });
  const ours = program.getSourceFiles().filter((file) => file.fileName.startsWith(folder));
  expect(ours.length).toBeGreaterThan(0);
  return ours.flatMap((file) =>
    [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      (fault) =>
        `${relative(folder, file.fileName)}: ${ts.flattenDiagnosticMessageText(fault.messageText, " ")}`,
    ),
  );
}

it("has declarations that the notebook's compiler reads in full", () => {
  expect(existsSync(packagePath("dist", "index.d.ts")), "run `npm run build` first").toBe(true);
  expect(faultsIn(packagePath("dist", "index.d.ts"), packagePath("dist"))).toEqual([]);
});

it("would notice a type that is too new for that compiler", () => {
  const folder = mkdtempSync(join(tmpdir(), "halotree-declarations-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, "index.d.ts"), "export declare const values: Float64Array<ArrayBuffer>;");
  expect(faultsIn(join(folder, "index.d.ts"), folder)).toEqual([
    "index.d.ts: Type 'Float64Array' is not generic.",
  ]);
});
