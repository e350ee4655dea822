// Our side of each row of docs/from-python.md is run. Where it gives numbers, so is Python's, and they must agree.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/support/package-root";
import { pythonEnvironment } from "../../src/support/python-environment";
import { runCommand } from "../../src/support/run-command";
import { scratchFolder } from "../fixtures/paths";

const page = readFileSync(packagePath("docs", "from-python.md"), "utf8");
const block = (language: string): string => page.split(`\`\`\`${language}\n`)[1].split("```")[0];
const [withNumbers, withFiles] = page
  .split("## Figures and tables")
  .map((part) =>
    [...part.matchAll(/^\| `(.*)` \| `(.*)` \|$/gm)].map(([, theirs, ours]) => ({ theirs, ours })),
  );

const THEIRS = `${block("python")}
import json
print(json.dumps([np.ravel(np.array(value, dtype=float)).tolist() for value in [${withNumbers.map(({ theirs }) => theirs)}]]))`;

const OURS = `${block("ts")}
const flat = (value) => Array.isArray(value) ? value.flatMap(flat)
  : Array.from(ArrayBuffer.isView(value) ? value : value.values ?? [value], Number);
console.log(JSON.stringify([${withNumbers.map(({ ours }) => ours)}].map(flat)));
${withFiles.map(({ ours }) => ours).join(";\n")}`;

async function results(
  name: string,
  source: string,
  program: string,
  ...args: string[]
): Promise<number[][]> {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, name), source);
  return JSON.parse(await runCommand(program, [...args, name], { cwd }));
}

it("gives NumPy's, unyt's and SciPy's numbers in every row, and draws every figure", async () => {
  const { python } = await pythonEnvironment("peers");
  const [theirs, ours] = await Promise.all([
    results("theirs.py", THEIRS, python),
    results("ours.ts", OURS, process.execPath, packagePath("dist", "cli", "main.js"), "run"),
  ]);
  expect(Math.min(withNumbers.length, withFiles.length)).toBeGreaterThan(5);
  const rounded = (rows: number[][]): string[] =>
    rows.map((row, i) => `${withNumbers[i].ours}: ${row.map((value) => value.toPrecision(7))}`);
  expect(rounded(ours)).toEqual(rounded(theirs));
});
