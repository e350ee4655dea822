import fc from "fast-check";
import { expect, it } from "vitest";
import { arrange } from "../../src/figure/layout/arrange";
import type { Box } from "../../src/figure/layout/page";
import { pageSizeOf } from "../../src/figure/size";
import { drawPage } from "../../src/figure/still/draw";
import type { TextShape } from "../../src/figure/still/shapes";
import { type ColourMap, type Figure, plot, quantity } from "../../src/index";
import { read } from "../notebook/decode";

const points = (top: number, unit = "kpc") => plot.scatter({ x: quantity([0, top], unit), y: [0, 1] });

function image(mass: number, colourMap: ColourMap = "inferno", height = 40): Promise<Figure> {
  const blob = {
    coordinates: quantity([[0, 0, 0]], "kpc"),
    masses: quantity([mass], "Msun"),
    smoothingLengths: quantity([5], "kpc"),
  };
  return plot.image(blob, { width: quantity([40, height], "kpc"), resolution: 16, colourMap });
}

it("shares an axis that shows the same thing, and labels it once", async () => {
  const figure = await plot.panels([points(1), points(10)], { columns: 1 });
  expect(read(figure, "layout.xaxis.range")).toEqual([-0.4, 10.4]);
  expect(read(figure, "layout.xaxis2.matches")).toBe("x");
  expect([read(figure, "layout.xaxis.title.text"), read(figure, "layout.xaxis2.title.text")]).toEqual([
    "",
    "x [kpc]",
  ]);
  const apart = await plot.panels([points(1), points(10)], { columns: 1, shareX: false });
  expect(read(apart, "layout.xaxis.range")).toEqual([-0.04, 1.04]);
});

it("never shares between different units", async () => {
  const figures = [await points(1), await points(10, "Mpc")];
  const figure = await plot.panels(figures, { columns: 1 });
  expect([read(figure, "layout.xaxis.title.text"), read(figure, "layout.xaxis2.matches")]).toEqual([
    "x [kpc]",
    undefined,
  ]);
  await expect(plot.panels(figures, { columns: 1, shareX: true })).rejects.toThrow(
    /linear in kpc .* linear in Mpc/,
  );
});

it("gives panels of one quantity one colour bar, which covers them all, and leaves the plots as they were", async () => {
  const figures = await Promise.all([image(1), image(1, "viridis"), image(1000), image(1, "viridis")]);
  const [faint, , bright] = figures.map((one) =>
    read<{ cmin: number; cmax: number }>(one, "layout.coloraxis"),
  );
  const figure = await plot.panels(figures);
  expect([0, 1, 2, 3].map((at) => read(figure, `data.${at}.coloraxis`))).toEqual(
    ["", "2", "", "2"].map((number) => `coloraxis${number}`),
  );
  expect(read(figure, "layout.coloraxis")).toMatchObject({ cmin: faint.cmin, cmax: bright.cmax });
  expect(read(figures[0], "layout.coloraxis.cmax")).toBe(faint.cmax);
});

function boxOf({ at, angle, offset, letters: { width, ascent, descent } }: TextShape): Box {
  const [along, across, depth] = [offset[0], offset[1] - ascent, ascent + descent];
  return angle === 0
    ? { left: at[0] + along, top: at[1] + across, width, height: depth }
    : { left: at[0] + across, top: at[1] - along - width, width: depth, height: width };
}

it("keeps every label on the page and clear of the others, and every image in shape", async () => {
  const kinds = [
    await points(1),
    await plot.scatter(
      { x: [1e-5, 3e7], y: [-2e10, 5e10] },
      { logX: true, title: "A title that goes on and on" },
    ),
    await image(1),
    await image(1e9, "viridis", 20),
    null,
  ];
  const overlap = (a: Box, b: Box): number =>
    Math.min(
      a.left + a.width - b.left,
      b.left + b.width - a.left,
      a.top + a.height - b.top,
      b.top + b.height - a.top,
    );
  const choices = fc.array(fc.constantFrom(...kinds), { maxLength: 5 });
  const property = fc.asyncProperty(
    choices,
    fc.integer({ min: 1, max: 3 }),
    fc.nat(3),
    async (rest, columns, spare) => {
      const { grid } = await plot.panels([kinds[2], ...rest], { columns });
      const page = arrange(grid, pageSizeOf("test", { width: `${columns * (6 + spare)}cm` }));
      const texts = drawPage(page, "", 0.1).shapes.flatMap((shape) =>
        shape.kind === "text" && shape.letters.width > 0 ? [boxOf(shape)] : [],
      );
      const boxes = [...texts, ...page.panels.map(({ box }) => box), ...page.bars.map(({ box }) => box)];
      boxes.forEach((box, at) => {
        const edges = [
          box.left,
          box.top,
          page.width - box.left - box.width,
          page.height - box.top - box.height,
        ];
        expect(Math.min(...edges)).toBeGreaterThan(-0.5);
        expect(Math.max(0, ...boxes.slice(0, at).map((other) => overlap(box, other)))).toBeLessThan(1);
      });
      for (const { chart, box } of page.panels.filter((panel) => panel.chart.equalScales)) {
        expect(box.height / box.width).toBeCloseTo(chart.y.range[1] / chart.x.range[1], 2);
      }
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 40 });
});

it.each<[() => Promise<unknown>, RegExp]>([
  [() => plot.panels([]), /from 1 to 100 figures/],
  [() => plot.panels(["a.png" as never]), /expected figures/],
  [() => plot.panels([plot.panels([points(1), points(2)])]), /cannot hold panels/],
  [() => plot.panels([points(1)], { rowHeights: [3, 1] }), /rowHeights: expected 1 numbers/],
])("refuses bad panels with the cause (%#)", async (call, message) => {
  await expect(call()).rejects.toThrow(message);
});
