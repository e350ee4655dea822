import { circularVelocityProfile, faceOn, halfMassRadius, maximumCircularVelocity } from "../analysis/public";
import type { Halo } from "../catalogues/public";
import type { ColourMap } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { type Galaxy, type GalaxyParticles, openGalaxy } from "../galaxy/public";
import { quantityText } from "../notebook/views/table";
import { profile } from "../plot/curves";
import { familiarUnit, lengthDisplay } from "../plot/display-units";
import type { Snapshot } from "../snapshot/public";
import { Subhaloes } from "../subhaloes/public";
import { formatName } from "../support/format";
import type { CosmoArray } from "../units/public";
import { densityPicture, type Run } from "./pictures";

const FEWEST_PARTICLES = 20;
const MAPS: Record<string, ColourMap> = { darkMatter: "inferno", gas: "viridis", stars: "magma" };

/** Some numbers and pictures of one galaxy. */
export interface GalaxyPortrait {
  facts: [string, string][];
  figures: Figure[];
  isFaceOn: boolean;
}

export async function portray(snapshot: Snapshot, halo: Halo, run: Run): Promise<GalaxyPortrait> {
  const galaxy = await openGalaxy(snapshot, halo);
  const sets = [galaxy.darkMatter, galaxy.gas, galaxy.stars].filter((set) => set.length >= FEWEST_PARTICLES);
  const isFaceOn = sets.includes(galaxy.stars) && galaxy.stars.hasField("Velocities");
  if (isFaceOn)
    galaxy.rotate(faceOn(galaxy.stars, { radius: galaxy.stars.sphericalCoordinates.r.median().mul(2) }));

  const figures: Figure[] = [];
  for (const set of sets) {
    if (set.type === "darkMatter" && halo.catalogue instanceof Subhaloes) {
      figures.push(await surroundings(snapshot, halo, run));
      continue;
    }
    const width = set.sphericalCoordinates.r.percentile(set.type === "stars" ? 75 : 90).mul(2.4);
    const options = { width, title: formatName(set.type), colourMap: MAPS[set.type], comoving: false };
    figures.push(await densityPicture(set, width, options, run));
  }
  figures.push(await rotationCurves(galaxy, sets));
  return { facts: factsOf(galaxy, sets), figures, isFaceOn };
}

/** All the dark matter around a subhalo, bound or not, with the subhaloes in it circled. */
function surroundings(snapshot: Snapshot, halo: Halo, run: Run): Promise<Figure> {
  const { centre, catalogue: haloes } = halo;
  const { periodic, boxSize } = snapshot.metadata;
  const across = halo.get("BoundSubhalo/EncloseRadius").mul(2.1);
  const width = periodic && across.gt(boxSize.min()).value ? boxSize.min() : across;
  // The sphere reaches the corners of the view.
  const { darkMatter } = snapshot.region({ centre, radius: width.mul(Math.sqrt(3) / 2) });
  const title = "Dark matter around it, along the box's z axis";
  return densityPicture(
    darkMatter,
    width,
    { centre, width, depth: width, haloes, title, comoving: false },
    run,
  );
}

function rotationCurves(galaxy: Galaxy, sets: GalaxyParticles[]): Promise<Figure> {
  const total = circularVelocityProfile(galaxy);
  const parts = sets.map((set) => [
    formatName(set.type),
    circularVelocityProfile(set, { bins: total.edges }),
  ]);
  const curves = sets.length > 1 ? { Total: total, ...Object.fromEntries(parts) } : total;
  return profile(curves, { title: "Rotation curve", show: false });
}

function factsOf(galaxy: Galaxy, sets: GalaxyParticles[]): [string, string][] {
  const familiar = (value: CosmoArray): string => quantityText(value.to(familiarUnit(value)));
  const radius = halfMassRadius(galaxy).toPhysical();
  return [
    ...sets.map((set): [string, string] => [formatName(set.type), familiar(set.masses.sum())]),
    ["Half-mass radius", quantityText(radius.to(lengthDisplay(radius, radius.value).unit))],
    ["Peak circular velocity", familiar(maximumCircularVelocity(galaxy).velocity)],
  ];
}
