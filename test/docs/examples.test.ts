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
import { runCommand } from "../../src/support/run-command";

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

  it.each(programs)("run: $page", async ({ name }) => {
    const cwd = join(folder, name);
    mkdirSync(cwd);
    await expect(runCommand(process.execPath, [join(folder, `${name}.mjs`)], { cwd })).resolves.toBeTypeOf(
      "string",
    );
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
