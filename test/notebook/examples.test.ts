import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { cellErrors, joinLines, type Notebook, runNotebook } from "../../scripts/notebooks/execute";
import { isolateRanks } from "../../scripts/notebooks/isolated-ranks";
import { packagePath } from "../../src/support/package-root";
import { lacksLinuxCompiler } from "../support/machine";
import { chromiumPath } from "./browser";
import { displayed, EXAMPLES } from "./execute";

const pictures = ({ cells }: Notebook, type: string): number[] =>
  cells.map((cell) => displayed(cell, type).length);

describe.each(EXAMPLES)("%s", (name) => {
  const path = packagePath("notebooks", name);
  const text = readFileSync(path, "utf8");
  const stored: Notebook = JSON.parse(text);

  it("is stored small, with pictures, and with no path of its author's", () => {
    expect(text.length).toBeLessThan(1.2e6);
    expect(pictures(stored, "image/png").filter(Boolean).length).toBeGreaterThan(0);
    expect(stored.cells.map(cellErrors).join("")).toBe("");
    const words = stored.cells.flatMap((cell) =>
      (cell.outputs ?? []).map((output) => joinLines(output.text ?? output.data?.["text/plain"])),
    );
    expect(words.join("\n")).not.toMatch(/(^|[\s"'(])\/\w+\//);
  });

  it("gives each picture a size on screen that keeps its shape", () => {
    for (const { data, metadata } of stored.cells.flatMap((cell) => cell.outputs ?? [])) {
      if (!data?.["image/png"]) continue;
      const png = Buffer.from(joinLines(data["image/png"]), "base64");
      const { width, height } = (metadata?.["image/png"] ?? {}) as Record<string, number>;
      expect(height / width).toBeCloseTo(png.readUInt32BE(20) / png.readUInt32BE(16), 2);
    }
  });

  const hasRanks = text.includes("launchRanks");

  // With a browser, jupyterlab.test.ts runs each notebook and checks more.
  it.skipIf(chromiumPath || (hasRanks && lacksLinuxCompiler(name)))(
    "runs in the real kernel, and draws the figures that it is stored with",
    async () => {
      const restore = hasRanks ? await isolateRanks() : undefined;
      const run = await runNotebook(path).finally(restore);
      expect(run.cells.map(cellErrors).join("")).toBe("");
      expect(pictures(run, "image/svg+xml"), "run `npm run notebooks`").toEqual(
        pictures(stored, "image/png"),
      );
      expect(JSON.stringify(run)).not.toContain("needs danfojs-node");
    },
  );
});
