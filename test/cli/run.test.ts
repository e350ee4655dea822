import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";
import { scratchFolder } from "../fixtures/paths";

/** Runs main.ts in a folder that holds only these files. */
function run(files: Record<string, string>, ...args: string[]): Promise<string> {
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return runCommand(process.execPath, [packagePath("dist", "cli", "main.js"), "run", "main.ts", ...args], {
    cwd,
  });
}

it("runs the README's first lines as they are, with no project round them", async () => {
  const [, lines] = readFileSync(packagePath("README.md"), "utf8").match(/^```ts\n(.*?)^```/ms) ?? [];
  expect(await run({ "main.ts": lines })).toMatch(/\d Msun/);
});

it("imports other .ts files and passes on every argument, in a CommonJS project", async () => {
  const files = {
    "package.json": '{ "type": "commonjs" }',
    "radius.ts": `import { quantity, CosmoArray, Operand } from "halotree";
      export const radius: CosmoArray & Operand = await Promise.resolve(quantity(2, "kpc"));`,
    "main.ts":
      'import { radius } from "./radius"; console.log(radius.to("pc"), process.argv.slice(2).join());',
  };
  expect(await run(files, "a", "--version", "--help")).toBe("2000 pc a,--version,--help\n");
});

it("fails with the script's own line, or says that there is no script", async () => {
  await expect(run({ "main.ts": 'type A = 1;\n\nthrow new Error("no");' })).rejects.toThrow(/main\.ts:3/);
  await expect(run({ "main.ts": "\nconst a = ;" })).rejects.toThrow(/main\.ts\(2,11\).*Expression expected/);
  await expect(run({})).rejects.toThrow(/main\.ts does not exist/);
});
