import { execFileSync } from "node:child_process";
import { beforeAll, expect, it } from "vitest";
import { cellErrors, joinLines, type NotebookCell } from "../../scripts/notebooks/execute";
import { prepareJupyter } from "../../src/notebook/lab/jupyter";
import { packagePath } from "../../src/support/package-root";
import { displayed, notebookJson, printed, runCells } from "./execute";

const PLOTLY = "application/vnd.plotly.v1+json";

const SOURCES = {
  // The kernel is sent SIGINT in the cell that imports the package. tslab's own listener would fail that cell.
  interrupt: `import * as ht from "halotree";
    await null;
    process.off("SIGINT", process.listeners("SIGINT").find((listener) => String(listener).includes("executor.interrupt")));
    const search = ht.knn(Float64Array.from({ length: 3e5 }, Math.random), {
      k: 100, threads: 1, onProgress: () => process.kill(process.pid, "SIGINT"),
    });
    await search.then(() => "finished", (error) => error.name)`,
  flood: `for (let i = 0; i < 2000; i++) console.log(i);`,
  snapshot: `const snapshot = await ht.openSnapshot(ht.sampleData.snapshot); snapshot`,
  ids: `const ids = new ht.CosmoArray(BigUint64Array.from({ length: 100 }, (_, i) => 2n ** 63n + BigInt(i))); ids`,
  plain: `import { inspect } from "node:util";
    console.log([ids.slice(0, 4)]); console.log(inspect(ids).length > 20); ht.quantity(3, "kpc")`,
  markup: `snapshot.stars.attach("<img src=x>", snapshot.stars.masses)`,
  types: `type IsAny<T> = 0 extends 1 & T ? true : false;
    const values = snapshot.gas.masses.to("Msun").values;
    const isAny: IsAny<typeof values> = false; isAny`,
  lastFigure: `await ht.plot.histogram([1, 2, 3])`,
  heldFigure: `const figure = await ht.plot.histogram([1, 2, 3], { show: false });`,
  laterFigure: `figure`,
  frame: `(await ht.toDataFrame({ id: ids, rank: [...Array(100).keys()] })).tail(3)`,
  shorthand: `let count = 1;`,
  shorthandUse: `count++; JSON.stringify([{ count }, ((count: number) => ({ count }))(7)])`,
  bar: `const { trackActivity } = require(${JSON.stringify(packagePath("dist", "support", "activity"))});
    const pause = () => new Promise((resolve) => setTimeout(resolve, 400));
    for (const _ of [1, 2]) await trackActivity("Outer", {}, () => trackActivity("Inner", {}, pause));`,
};

let cells: Record<keyof typeof SOURCES, NotebookCell>;
const html = (cell: NotebookCell): string => displayed(cell, "text/html").map(joinLines).join("");

beforeAll(async () => {
  const run = await runCells(Object.values(SOURCES));
  expect(run.map(cellErrors).join("")).toBe("");
  cells = Object.fromEntries(Object.keys(SOURCES).map((name, index) => [name, run[index]])) as typeof cells;
});

it("lives through an interrupt, which cancels the running call", () => {
  expect(printed(cells.interrupt)).toBe("AbortError\n");
});

it("loses none of 2,000 lines printed at once", () => {
  expect(printed(cells.flood).trim().split("\n").map(Number)).toEqual([...Array(2000).keys()]);
});

it("draws objects as tables, in place of their text", () => {
  expect(html(cells.snapshot)).toMatch(/<table.*z = 0\.25.*12\.5 Mpc \(comoving\).*28,001/);
  expect(printed(cells.snapshot)).toBe("");
  expect(html(cells.ids)).toContain("9223372036854775907");
  expect(html(cells.ids).match(/<tr>/g)).toHaveLength(9);
  expect(html(cells.frame)).toMatch(/DataFrame.*9223372036854775907/);
  expect(html(cells.markup)).toContain("&#60;img src=x&#62;");
});

it("leaves scalars, nested objects and util.inspect as text", () => {
  expect(html(cells.plain)).toBe("");
  expect(printed(cells.plain)).toMatch(/9223372036854775811\].*\ntrue\n3 kpc\n$/s);
});

it("keeps the types of fields", () => {
  expect(printed(cells.types)).toBe("false\n");
});

it("draws a figure once, with a picture for exports", () => {
  for (const cell of [cells.lastFigure, cells.laterFigure]) {
    expect(cell.outputs).toHaveLength(1);
    expect(displayed(cell, PLOTLY)[0]).toHaveProperty("layout.width");
    expect(joinLines(displayed(cell, "image/svg+xml")[0])).toMatch(/^<svg/);
  }
  expect(cells.heldFigure.outputs).toEqual([]);
});

it("has its tables and pictures in an HTML export", async () => {
  const { python, env } = await prepareJupyter();
  const input = JSON.stringify({
    ...JSON.parse(notebookJson([])),
    cells: [cells.snapshot, cells.lastFigure],
  });
  const page = execFileSync(python, ["-m", "nbconvert", "--stdin", "--stdout", "--to=html"], {
    env,
    input,
    stdio: "pipe",
    maxBuffer: 1e8,
  }).toString();
  expect(page.includes("28,001 particles")).toBe(true);
  const [, picture] = page.match(/<img[^>]*src="data:image\/svg\+xml;base64,([^"]+)"/) ?? [];
  expect(Buffer.from(picture, "base64").toString()).toContain(">Count</text>");
});

it("reads { name } from an earlier cell", () => {
  expect(printed(cells.shorthandUse)).toBe('[{"count":2},{"count":7}]\n');
});

it("gives a cell one progress bar, and clears it at the end", () => {
  expect(displayed(cells.bar, "text/html").map(joinLines)).toEqual([
    '<span class="halotree-progress"></span>',
  ]);
});
