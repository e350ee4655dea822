import { centreOf } from "../galaxy/origin-check";
import { Galaxy } from "../galaxy/public";
import { Snapshot, type SnapshotMetadata } from "../snapshot/public";
import { checkOptions, expected } from "../support/options";
import type { CosmoArray } from "../units/public";
import { firstOffCentre, type GrowthCurve, growthCurve } from "./growth-curve";
import { checkDimensions, type Particles, Population } from "./particles";
import { type CentreOptions, Sample, withUnitOf } from "./sample";

/** Options of `sphericalOverdensity`. */
export interface OverdensityOptions extends CentreOptions {
  /**
   * A multiple of the critical density ("200c", the default, or "500c") or of the mean matter density ("200m"),
   * or the density itself, which is physical unless it says otherwise.
   */
  threshold?: `${number}${"c" | "m"}` | CosmoArray;
}

/** The sphere whose mean density is the threshold. */
export interface Overdensity {
  mass: CosmoArray<Float64Array>;
  radius: CosmoArray<Float64Array>;
}

const CALLER = "sphericalOverdensity";
const SPHERE = (4 * Math.PI) / 3;
// Smaller than most haloes; each further try doubles it.
const FIRST_SEARCH_IN_BOXES = 1 / 256;

function densityOf(threshold: unknown, metadata: SnapshotMetadata | undefined): CosmoArray {
  const what = `${CALLER}: threshold`;
  if (typeof threshold === "object") {
    const density = checkDimensions(what, threshold, "g/cm**3");
    if (!(density.value > 0)) throw expected(what, "a positive density", density.value);
    return density.comoving ? density : density.toPhysical();
  }
  const [, multiple, kind] = /^(\d+(?:\.\d+)?)([cm])$/.exec(String(threshold)) ?? [];
  if (!(Number(multiple) > 0))
    throw expected(what, '"200c", "500c", "200m" or the like, or a density', threshold);
  const cosmology = metadata?.cosmology;
  if (!cosmology)
    throw new TypeError(`${what}: these particles have no cosmology, so give the density as a quantity.`);
  return (kind === "c" ? cosmology.criticalDensity() : cosmology.meanDensity()).mul(Number(multiple));
}

/** Where the mean density first falls to `density`, with the mass linear in radius between particles. */
function firstCrossing(curve: GrowthCurve, density: number): number | undefined {
  const { radii, enclosed } = curve;
  const first = firstOffCentre(curve);
  let i = first;
  while (i < radii.length && enclosed[i] > density * SPHERE * radii[i] ** 3) i++;
  if (i >= radii.length) return undefined;
  if (i === first) return Math.sqrt(enclosed[i] / (radii[i] * SPHERE * density));
  const slope = (enclosed[i] - enclosed[i - 1]) / (radii[i] - radii[i - 1]);
  let [inner, outer] = [radii[i - 1], radii[i]];
  for (let step = 0; step < 60; step++) {
    const r = (inner + outer) / 2;
    if (enclosed[i - 1] + slope * (r - radii[i - 1]) > density * SPHERE * r ** 3) inner = r;
    else outer = r;
  }
  return outer;
}

function measure(
  particles: Particles,
  { centre, threshold = "200c" }: OverdensityOptions,
): Overdensity | undefined {
  const population = new Population(CALLER, particles);
  const sample = new Sample(population, { centre });
  const masses = sample.weights();
  const density = densityOf(threshold, population.metadata).like(
    withUnitOf(masses, 1).div(population.length.pow(3)),
  ).value;
  const radius = firstCrossing(growthCurve(sample.radii, masses.values), density);
  if (radius === undefined) return undefined;
  return { mass: withUnitOf(masses, density * SPHERE * radius ** 3), radius: sample.asLength(radius) };
}

/** Reads ever larger spheres, so that the cost follows the halo and not the snapshot. */
function searchOutwards(snapshot: Snapshot, options: OverdensityOptions): Overdensity | undefined {
  const { boxSize } = snapshot.metadata;
  for (let share = FIRST_SEARCH_IN_BOXES; options.centre && share < 0.5; share *= 2) {
    const found = measure(
      snapshot.region({ centre: options.centre, radius: boxSize.min().mul(share) }),
      options,
    );
    if (found) return found;
  }
  return measure(snapshot, options);
}

/**
 * The mass and radius at which the mean enclosed density first falls to a threshold, such as M200c and R200c.
 * For a galaxy, every particle of its snapshot counts, whatever the galaxy's masks.
 */
export function sphericalOverdensity(particles: Particles, options: OverdensityOptions = {}): Overdensity {
  checkOptions(CALLER, options, ["centre", "threshold"]);
  const isGalaxy = particles instanceof Galaxy;
  const centre = isGalaxy ? centreInBox(particles, options.centre) : options.centre;
  const all = isGalaxy ? particles.snapshot : particles;
  const found = all instanceof Snapshot ? searchOutwards(all, { ...options, centre }) : measure(all, options);
  // The corners of a region reach beyond its faces, so the density can seem to fall where particles are missing.
  if (found && centre && all instanceof Snapshot && !all.holdsSphere(centre, found.radius)) {
    throw new RangeError(
      `${CALLER}: the sphere reaches beyond the snapshot's region. Use a larger region, or the whole snapshot.`,
    );
  }
  if (found) return found;
  throw new RangeError(
    `${CALLER}: the particles end before their mean density falls to the threshold. ` +
      "Pass the galaxy, or the whole snapshot with a centre.",
  );
}

function centreInBox(galaxy: Galaxy, centre: CosmoArray | undefined): CosmoArray {
  if (centre === undefined) return galaxy.frame.wraps ? galaxy.centre : centreOf(galaxy.halo);
  const offset = checkDimensions(`${CALLER}: centre`, centre, "cm").like(galaxy.centre);
  return galaxy.centre.add(offset.withValues(galaxy.rotation.inverse().apply(offset.values)));
}
