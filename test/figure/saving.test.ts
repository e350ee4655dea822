import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PNG } from "pngjs";
import { afterAll, expect, it } from "vitest";
import { type Figure, plot, quantity } from "../../src/index";
import { read } from "../notebook/decode";

const folder = mkdtempSync(join(tmpdir(), "halotree-figures-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** The grey level at a place in the plotting area, measured from its lower left corner. */
async function greyLevels(figure: Figure): Promise<(x: number, y: number) => number> {
  const path = join(folder, "levels.png");
  await figure.save(path, { scale: 1 });
  const { width, height, data } = PNG.sync.read(readFileSync(path));
  const { l, r, t, b } = read<Record<string, number>>(figure, "layout.margin");
  return (x, y) =>
    data[4 * (Math.round(height - b - y * (height - t - b)) * width + Math.round(l + x * (width - l - r)))];
}

it("draws an image the right way up", async () => {
  const blob = {
    coordinates: quantity([[25, 40, 0]], "kpc"),
    masses: quantity([1], "Msun"),
    smoothingLengths: quantity([5], "kpc"),
  };
  const at = await greyLevels(await plot.image(blob, { width: quantity(100, "kpc"), colourMap: "greys" }));
  expect(at(0.75, 0.9)).toBeGreaterThan(250);
  expect([at(0.25, 0.9), at(0.75, 0.1), at(0.9, 0.75)]).toEqual([0, 0, 0]);
});

it.each([10, 5000])("draws %i points where logarithmic axes put them", async (count) => {
  const [x, y] = [new Array(count).fill(10), new Array(count).fill(1000)];
  const axes = { logX: true, logY: true, xRange: [1, 1e4], yRange: [1, 1e4] };
  const at = await greyLevels(await plot.scatter({ x, y }, axes));
  expect(at(0.25, 0.75)).toBeLessThan(100);
  expect(at(0.75, 0.25)).toBeGreaterThan(200);
});

it("keeps labels as text in every format", async () => {
  const text = "</script><b>a & $b$</b>\u0001";
  const figure = await plot.scatter(
    { [text]: { x: [1], y: [1], labels: [text] } },
    { title: text, xLabel: text },
  );
  for (const ending of ["svg", "html", "json", "png"]) {
    await figure.save(join(folder, `labels.${ending}`));
    expect(readFileSync(join(folder, `labels.${ending}`), "utf8").includes("<b>a ")).toBe(false);
  }
  expect(figure.toSvg()).toContain("&#60;b&#62;a &#38; &#36;b&#36;");
  expect(JSON.parse(readFileSync(join(folder, "labels.json"), "utf8")).data[0].type).toBe("scatter");
});

it("refuses a name or place that it cannot write, and leaves nothing behind", async () => {
  const figure = await plot.histogram([1, 2, 3]);
  const before = readdirSync(folder);
  await expect(figure.save(join(folder, "figure.eps"))).rejects.toThrow(/expected one of ".png", ".svg"/);
  await expect(figure.save(join(folder, "absent", "figure.svg"))).rejects.toThrow(/absent does not exist/);
  await expect(figure.save(join(folder, "figure.png"), { scale: 1e4 })).rejects.toThrow(/scale from/);
  expect(readdirSync(folder)).toEqual(before);
});
