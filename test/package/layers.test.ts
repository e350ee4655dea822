import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../src/support/package-root";

// As in docs/architecture.md, top first.
const LAYERS = [
  "cli",
  "report",
  "notebook",
  "plot",
  "figure",
  "analysis",
  "galaxy",
  "halo-finder",
  "catalogues",
  "snapshot",
  "hdf5",
  "units",
  "ranks",
  "spatial",
  "arrays",
  "support",
];
const HOMES = {
  h5wasm: "hdf5",
  tslab: "notebook",
  "plotly.js-dist-min": "figure",
  "danfojs-node": "notebook",
};

const imports = readdirSync(packagePath("src"), { recursive: true, encoding: "utf8" })
  .filter((file) => file.endsWith(".ts") && file.includes("/"))
  .flatMap((file) =>
    [
      ...readFileSync(packagePath("src", file), "utf8").matchAll(
        /(?:from |import\(|import |require\()"([^"]+)"/g,
      ),
    ].map(([, target]) => ({ file, layer: file.split("/")[0], target })),
  );

it("imports only from lower folders", () => {
  const local = imports.filter(({ target }) => target.startsWith("."));
  expect(local.length).toBeGreaterThan(100);
  const upward = local.filter(({ file, layer, target }) => {
    const targetLayer = join(dirname(file), target).split("/")[0];
    // The command line stands above the package's root as well.
    return layer !== "cli" && LAYERS.indexOf(targetLayer) < LAYERS.indexOf(layer);
  });
  expect(upward).toEqual([]);
});

it.each(Object.entries(HOMES))("keeps %s inside src/%s", (library, home) => {
  expect(imports.filter(({ layer, target }) => target.split("/")[0] === library && layer !== home)).toEqual(
    [],
  );
});
