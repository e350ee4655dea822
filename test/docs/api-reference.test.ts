import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { packagePath } from "../../src/support/package-root";
import { runCommand } from "../../src/support/run-command";

it("matches the source's comments (npm run docs writes it again)", async () => {
  const out = mkdtempSync(join(tmpdir(), "halotree-api-"));
  onTestFinished(() => rmSync(out, { recursive: true, force: true }));
  await runCommand(packagePath("node_modules", ".bin", "typedoc"), ["--out", out], { cwd: packagePath() });
  const pagesIn = (folder: string) =>
    readdirSync(folder, { recursive: true, encoding: "utf8" })
      .filter((name) => name.endsWith(".md"))
      .flatMap((name) => [name, ...readFileSync(join(folder, name), "utf8").split("\n")]);
  expect(pagesIn(packagePath("docs", "api"))).toEqual(pagesIn(out));
});
