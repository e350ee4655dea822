// Draws docs/images from the sample: `npx tsx scripts/notebooks/readme-picture.ts`.
import { writeFileSync } from "node:fs";
import * as halotree from "../../src/index";
import { packagePath } from "../../src/support/package-root";
import { compactPng } from "./compact-png";

const { layer, openSnapshot, plot, quantity, sampleData } = halotree;

async function main(): Promise<void> {
  const snapshot = await openSnapshot(sampleData.snapshot);
  const haloes = await halotree.findHaloes(snapshot);
  const disc = await openSnapshot(sampleData.disc);
  const centre = halotree.shrinkingSphereCentre(disc.stars);
  const galaxy = await halotree.openGalaxy(
    disc,
    halotree.standalone({ centre, velocityCentre: quantity([0, 0, 0], "km/s") }),
  );
  galaxy.rotate(halotree.faceOn(galaxy.stars));
  const view = { showAxes: false, resolution: 480, layers: [layer.scaleBar()] };
  const figure = await plot.panels([
    await plot.composite(galaxy, { ...view, width: quantity(36, "kpc") }),
    await plot.image(snapshot.darkMatter, {
      ...view,
      haloes,
      smoothingLengths: await halotree.smoothingLengths(snapshot.darkMatter, { neighbours: 32 }),
    }),
  ]);
  writeFileSync(packagePath("docs", "images", "haloes.png"), compactPng(await figure.toPng(1.25)));
}

main();
