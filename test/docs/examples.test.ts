// The ```ts blocks of each page, joined in order, are one program. Blocks fenced ```ts no-run are left out.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { packagePath } from "../../src/support/package-root";
import { pythonEnvironment } from "../../src/support/python-environment";
import { runCommand } from "../../src/support/run-command";
import { lacksCompiler } from "../support/machine";

const guides = readdirSync(packagePath("docs"), { recursive: true, encoding: "utf8" })
  .filter((name) => name.endsWith(".md"))
  .map((name) => join("docs", name));
const pages = ["README.md", ...guides].map((page) => ({
  page,
  text: readFileSync(packagePath(page), "utf8"),
}));

const programs = pages
  .map(({ page, text }) => ({
    page,
    name: page.replaceAll(/\W/g, "-"),
    source: [...text.matchAll(/^```ts\n(.*?)^```$/gms)].map((block) => block[1]).join("\n"),
  }))
  .filter(({ source }) => source !== "");

describe("the docs' examples", () => {
  let folder: string;
  let typeErrors: string;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "halotree-docs-"));
    symlinkSync(packagePath("node_modules"), join(folder, "node_modules"));
    for (const { name, source } of programs)
      writeFileSync(join(folder, `${name}.mts`), `${source}\nexport {};\n`);
    const compilerOptions = {
      strict: true,
      module: "Node16",
      target: "ES2023",
      types: ["node"],
      skipLibCheck: true,
    };
    writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions }));
    const tsc = packagePath("node_modules", "typescript", "bin", "tsc");
    typeErrors = await runCommand(process.execPath, [tsc], { cwd: folder }).catch(String);
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  it("compile", () => {
    expect(programs.length).toBeGreaterThan(5);
    expect(typeErrors).toBe("");
  });

  const runs = new Map<string, Promise<string>>();

  /** Runs a page's program, once, in a folder of its own. Resolves to that folder. */
  function run(name: string): Promise<string> {
    const cwd = join(folder, name);
    mkdirSync(cwd, { recursive: true });
    const done =
      runs.get(name) ?? runCommand(process.execPath, [join(folder, `${name}.mjs`)], { cwd }).then(() => cwd);
    runs.set(name, done);
    return done;
  }

  const runnable = programs.filter(
    ({ page, source }) => !(/(connect|launch)Ranks/.test(source) && lacksCompiler(page)),
  );

  it.each(runnable)("run: $page", async ({ name }) => {
    await expect(run(name)).resolves.toBeTypeOf("string");
  });

  it("leave the recipes' PDFs, one or two columns wide", async () => {
    const cwd = await run("docs-recipes-md");
    const centimetres = ["mass-function", "disc", "stellar-halo-mass", "halo"].map((name) => {
      const points = /MediaBox \[0 0 (\S+)/.exec(readFileSync(join(cwd, `${name}.pdf`), "latin1"))?.[1];
      return ((Number(points) / 72) * 2.54).toFixed(2);
    });
    expect(centimetres).toEqual(["8.40", "18.00", "8.40", "18.00"]);
  });

  it("leave the recipes' table, which astropy opens as the page says", async () => {
    const [, shown] =
      /^```python\n(.*?)^```$/ms.exec(readFileSync(packagePath("docs", "recipes.md"), "utf8")) ?? [];
    const check =
      'print(table["haloMass"].unit, all(table["low"] <= table["median"]), all(table["median"] <= table["high"]))';
    const { python } = await pythonEnvironment("peers");
    const printed = await runCommand(python, ["-c", shown + check], { cwd: await run("docs-recipes-md") });
    expect(printed).toMatch(/\] kg\nsolMass True True/);
  });
});

it("links only to files that exist", () => {
  const broken = pages.flatMap(({ page, text }) =>
    [...text.replaceAll(/^```.*?^```$|`[^`\n]*`/gms, "").matchAll(/\]\((?!https?:|#)([^)#]+)[^)]*\)/g)]
      .filter((link) => !existsSync(packagePath(dirname(page), link[1])))
      .map((link) => `${page}: ${link[1]}`),
  );
  expect(broken).toEqual([]);
});
