import { readFileSync } from "node:fs";
import ts from "typescript";
import { expect, it } from "vitest";
import { packagePath } from "../../src/support/package-root";

function exportedNames(): string[] {
  const entry = packagePath("dist", "index.d.ts");
  const program = ts.createProgram([entry], { module: ts.ModuleKind.Node16, types: [], noLib: true });
  const checker = program.getTypeChecker();
  const namesIn = (module: ts.Symbol): string[] =>
    checker.getExportsOfModule(module).flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const isNamespace = symbol.flags & ts.SymbolFlags.ValueModule;
      return isNamespace ? namesIn(symbol).map((name) => `${exported.name}.${name}`) : [exported.name];
    });
  return namesIn(checker.getSymbolAtLocation(program.getSourceFile(entry) as ts.SourceFile) as ts.Symbol);
}

it("docs/api.md lists each exported name once, and no other", () => {
  const rows = readFileSync(packagePath("docs", "api.md"), "utf8").match(/^\|.*/gm) ?? [];
  const listed = [...rows.join().matchAll(/`([^`]+)`/g)].map(([, name]) => name);
  expect(listed.sort()).toEqual(exportedNames().sort());
});
