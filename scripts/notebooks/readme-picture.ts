// Draws docs/images/haloes.png from the sample: `npx tsx scripts/notebooks/readme-picture.ts`.
import { mkdirSync, writeFileSync } from "node:fs";
import { svgToPng } from "../../src/figure/png";
import { element } from "../../src/figure/svg-elements";
import {
  findHaloes,
  openGalaxy,
  openSnapshot,
  plot,
  quantity,
  sampleData,
  smoothingLengths,
} from "../../src/index";
import { packagePath } from "../../src/support/package-root";
import { compactPng } from "./compact-png";

async function main(): Promise<void> {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const haloes = await findHaloes(snapshot);
  const galaxy = await openGalaxy(
    snapshot,
    haloes.halo(0, { extraMask: null, spatialOffsets: quantity(1.3, "Mpc") }),
  );
  const figures = [
    await plot.image(snapshot.darkMatter, {
      haloes,
      smoothingLengths: await smoothingLengths(snapshot.darkMatter, { neighbours: 32 }),
      resolution: 630,
      title: `Dark matter, and its ${haloes.length} haloes`,
    }),
    await plot.image(galaxy.gas, {
      width: quantity(2, "Mpc"),
      colourMap: "magma",
      resolution: 630,
      title: "The gas around the largest",
    }),
  ];
  const { width, height } = figures[0].toJSON().layout as Record<string, number>;
  const panels = figures.map((figure, at) =>
    element("g", { transform: `translate(${at * width})` }, figure.toSvg()),
  );
  const svg = element(
    "svg",
    { xmlns: "http://www.w3.org/2000/svg", width: 2 * width, height },
    panels.join(""),
  );
  mkdirSync(packagePath("docs", "images"), { recursive: true });
  writeFileSync(packagePath("docs", "images", "haloes.png"), compactPng(await svgToPng(svg, 1.5)));
}

main();
