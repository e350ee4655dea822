import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeEach, expect, it } from "vitest";
import { prepareWorkspace } from "../../src/notebook/lab/workspace";
import { packagePath } from "../../src/support/package-root";

let folder: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "halotree workspace "));
  return () => rmSync(folder, { recursive: true });
});

it("opens the checkout's own notebooks in place", () => {
  expect(prepareWorkspace(packagePath())).toEqual({
    root: packagePath("notebooks"),
    notebook: "quickstart.ipynb",
  });
});

it("copies the examples elsewhere, and never over the user's edits", () => {
  const { root, notebook = "" } = prepareWorkspace(folder);
  expect(readFileSync(join(root, notebook), "utf8")).toBe(
    readFileSync(packagePath("notebooks", "quickstart.ipynb"), "utf8"),
  );
  writeFileSync(join(root, notebook), "edited");
  prepareWorkspace(folder);
  expect(readFileSync(join(root, notebook), "utf8")).toBe("edited");
});

it("lets a folder of the user's import the package, even through a stale link", () => {
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(join(folder, "moved"), join(folder, "node_modules", "halotree"));
  writeFileSync(join(folder, "mine.ipynb"), "{}");
  expect(prepareWorkspace(folder, "mine.ipynb")).toEqual({ root: folder, notebook: "mine.ipynb" });
  expect(realpathSync(join(folder, "node_modules", "halotree"))).toBe(realpathSync(packagePath()));
  expect(existsSync(join(folder, "halotree-notebooks"))).toBe(false);
  expect(() => prepareWorkspace(folder, "absent")).toThrow(/absent does not exist/);
});
