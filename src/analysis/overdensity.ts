import { scaled } from "../arrays/numeric-array";
import { Galaxy } from "../galaxy/galaxy";
import { centreOf } from "../galaxy/origin-check";
import { PARTICLE_TYPES, Snapshot, type SnapshotMetadata } from "../snapshot/public";
import { checkOptions, expected } from "../support/options";
import { warn } from "../support/warn";
import { type CosmoArray, concatenate } from "../units/public";
import { Completeness, LARGER_REGION } from "./completeness";
import { radiusAtDensity, sphereVolume } from "./definitions";
import { firstOffCentre, type GrowthCurve, growthCurve } from "./growth-curve";
import { checkDimensions, type Particles, Population } from "./particles";
import { type CentreOptions, Sample, withUnitOf } from "./sample";

/** Options of `sphericalOverdensity`. */
export interface OverdensityOptions extends CentreOptions {
  /**
   * A multiple of the critical density ("200c", the default, or "500c") or of the mean matter density ("200m");
   * "vir" or "BN98" for Bryan and Norman's; or the density itself, which is physical unless it says otherwise.
   */
  threshold?: `${number}${"c" | "m"}` | "vir" | "BN98" | CosmoArray;
}

/** The sphere whose mean density is the threshold. */
export interface Overdensity {
  mass: CosmoArray<Float64Array>;
  radius: CosmoArray<Float64Array>;
}

const CALLER = "sphericalOverdensity";
// Smaller than most haloes; each further try doubles it.
const FIRST_SEARCH_IN_BOXES = 1 / 256;
/** A mass of fewer particles than this is never to be trusted. */
const TOO_FEW = 8;
/** Below this many, it is not if the mean density rises to the threshold again, around this much more mass. */
const FEW = { particles: 32, massRatio: 3, searchedRadii: 10 };

/**
 * The mean density inside an overdensity radius, and the smooth density of massive neutrinos, which counts towards
 * the mass inside it and towards the mean density of matter, as in SOAP. Both are physical.
 */
export function overdensityTarget(
  metadata: SnapshotMetadata | undefined,
  threshold: unknown,
): { density: CosmoArray; background: CosmoArray | undefined } {
  const what = `${CALLER}: threshold`;
  const cosmology = metadata?.cosmology;
  const background = cosmology?.omegaNeutrino ? cosmology.neutrinoDensity() : undefined;
  if (typeof threshold === "object") {
    const density = checkDimensions(what, threshold, "g/cm**3");
    if (!(density.value > 0)) throw expected(what, "a positive density", density.value);
    return { density: density.comoving ? density : density.toPhysical(), background };
  }
  const isVirial = threshold === "vir" || threshold === "BN98";
  const [, multiple, kind] = /^(\d+(?:\.\d+)?)([cm])$/.exec(String(threshold)) ?? [];
  if (!isVirial && !(Number(multiple) > 0))
    throw expected(what, '"200c", "500c", "200m" or the like, "vir", or a density', threshold);
  if (!cosmology)
    throw new TypeError(`${what}: these particles have no cosmology, so give the density as a quantity.`);
  const reference =
    kind === "m" ? cosmology.meanDensity().add(cosmology.neutrinoDensity()) : cosmology.criticalDensity();
  return { density: reference.mul(isVirial ? cosmology.virialOverdensity() : Number(multiple)), background };
}

/** Where the mean density first falls to `density`, with the mass linear in radius between particles. */
function firstCrossing(curve: GrowthCurve, density: number): { radius: number; count: number } | undefined {
  const { radii, enclosed } = curve;
  const first = firstOffCentre(curve);
  let i = first;
  while (i < radii.length && enclosed[i] > density * sphereVolume(radii[i])) i++;
  if (i >= radii.length) return undefined;
  const [innerRadius, innerMass] = i === first ? [0, 0] : [radii[i - 1], enclosed[i - 1]];
  return { radius: radiusAtDensity([innerRadius, innerMass, radii[i], enclosed[i]], density), count: i };
}

interface Measurement extends Overdensity {
  /** The number of particles inside. */
  count: number;
  /** The most mass, in a sphere of any size among these particles, whose mean density is above the threshold. */
  largestMass: CosmoArray;
}

/** Neutrino particles sample only the departure from the smooth background, by their weights. */
function neutrinoSample(snapshot: Snapshot, centre: CosmoArray | undefined) {
  const { neutrinos } = snapshot;
  if (!neutrinos.hasField("Weights") || neutrinos.length === 0) return undefined;
  const sample = new Sample(new Population(CALLER, neutrinos), { centre });
  return {
    radii: sample.asLength(sample.radii),
    masses: neutrinos.masses.mul(neutrinos.field("Weights")).div(neutrinos.coverage.share),
  };
}

function measure(
  particles: Particles,
  { centre, threshold = "200c" }: OverdensityOptions,
): Measurement | undefined {
  const population = new Population(CALLER, particles);
  population.requireThreeDimensions("an overdensity");
  const sample = new Sample(population, { centre });
  let [radii, masses]: CosmoArray[] = [sample.asLength(sample.radii), sample.weights()];
  const unitDensity = withUnitOf(masses, 1).div(population.length.pow(3));
  const target = overdensityTarget(population.metadata, threshold);
  const density = target.density.like(unitDensity).value;
  // Sets and arrays are counted alone, so they have no neutrinos.
  const neutrinos = particles instanceof Snapshot ? neutrinoSample(particles, centre) : undefined;
  if (neutrinos)
    [radii, masses] = [concatenate([radii, neutrinos.radii]), concatenate([masses, neutrinos.masses])];
  const curve = growthCurve(scaled(radii.values, 1), scaled(masses.values, 1));
  if (particles instanceof Snapshot && target.background) {
    const background = target.background.like(unitDensity).value;
    for (const [i, radius] of curve.radii.entries()) curve.enclosed[i] += background * sphereVolume(radius);
  }
  const crossing = firstCrossing(curve, density);
  if (!crossing) return undefined;
  const largest = curve.enclosed.findLast((mass, i) => mass > density * sphereVolume(curve.radii[i])) ?? 0;
  return {
    mass: withUnitOf(masses, density * sphereVolume(crossing.radius)),
    radius: sample.asLength(crossing.radius),
    count: crossing.count,
    largestMass: withUnitOf(masses, largest),
  };
}

/** Reads ever larger spheres, so that the cost follows the halo and not the snapshot. */
function searchOutwards(snapshot: Snapshot, options: OverdensityOptions): Measurement | undefined {
  const { boxSize } = snapshot.metadata;
  for (let share = FIRST_SEARCH_IN_BOXES; options.centre && share < 0.5; share *= 2) {
    const radius = boxSize.min().mul(share);
    const found = measure(snapshot.region({ centre: options.centre, radius }), options);
    if (found && (found.count >= FEW.particles || radius.gt(found.radius.mul(FEW.searchedRadii)).value))
      return found;
  }
  return measure(snapshot, options);
}

/** A snapshot's sets and unit of length, with no particle read. */
function extentOf(snapshot: Snapshot) {
  const { metadata } = snapshot;
  const sets = PARTICLE_TYPES.filter((type) => type !== "neutrinos").map((type) => snapshot[type]);
  return { caller: CALLER, metadata, sets, length: withUnitOf(metadata.boxSize, 1) };
}

function refuseSubsample(completeness: Completeness): void {
  const sampled = completeness.subsampled();
  if (!sampled) return;
  throw new RangeError(
    `${CALLER}: the snapshot is a sub-sample, with ${sampled}, so its densities are too low. Use a full snapshot. ` +
      "For an estimate, pass { coordinates, masses, boxSize } with each mass divided by its share, and the density as the threshold.",
  );
}

function warnIfMasked(completeness: Completeness): void {
  const masked = completeness.namesOf((coverage) => coverage.isMasked);
  if (!masked) return;
  warn(
    "HALOTREE_MASKED",
    `${CALLER}: some or all of the run's ${masked} were left out of this snapshot, so the mass may be too low. ` +
      "Use the whole snapshot. To count just these particles, pass their sets, as in [snapshot.darkMatter].",
  );
}

function warnOfBadCentre({ mass, count, largestMass }: Measurement): void {
  const risesAgain = count < FEW.particles && largestMass.gt(mass.mul(FEW.massRatio)).value;
  if (count >= TOO_FEW && !risesAgain) return;
  const further = risesAgain ? `, though a larger sphere that is as dense holds ${largestMass}` : "";
  warn(
    "HALOTREE_BAD_CENTRE",
    `${CALLER}: the mass of ${mass} rests on the innermost ${count === 1 ? "particle" : `${count} particles`}${further}. ` +
      "Either the centre misses the densest part, or the halo is not resolved. " +
      "Centre on potentialMinimum or shrinkingSphereCentre, as in galaxy.recentre(potentialMinimum(galaxy)).",
  );
}

/**
 * The mass and radius at which the mean enclosed density first falls to a threshold, such as M200c and R200c.
 * For a galaxy, every particle of its snapshot counts, whatever the galaxy's masks.
 */
export function sphericalOverdensity(particles: Particles, options: OverdensityOptions = {}): Overdensity {
  checkOptions(CALLER, options, ["centre", "threshold"]);
  const { all, centre } = surroundingsOf(particles, options.centre);
  const whole = all instanceof Snapshot ? extentOf(all) : new Population(CALLER, all);
  const completeness = new Completeness(whole);
  refuseSubsample(completeness);
  const found = all instanceof Snapshot ? searchOutwards(all, { ...options, centre }) : measure(all, options);
  // The corners of a region reach beyond its faces, so the density can seem to fall where particles are missing.
  const reach = completeness.reach(centre?.like(whole.length).values ?? [0, 0, 0]);
  if (reach < Infinity && Completeness.exceeds(found?.radius.like(whole.length).value ?? Infinity, reach)) {
    throw new RangeError(
      `${CALLER}: the sphere reaches beyond the snapshot's region, whose particles are all there only within ` +
        `${completeness.asLength(reach)} of the centre. ${LARGER_REGION}`,
    );
  }
  if (!found) {
    throw new RangeError(
      `${CALLER}: the particles end before their mean density falls to the threshold. ` +
        (all instanceof Snapshot
          ? "Use a higher threshold, or a snapshot that holds more."
          : "Pass the galaxy, or the whole snapshot with a centre."),
    );
  }
  completeness.warnIfUnlocated();
  if (all instanceof Snapshot) warnIfMasked(completeness);
  warnOfBadCentre(found);
  return { mass: found.mass, radius: found.radius };
}

/** A galaxy stands for all of its snapshot, with the centre in the box's frame. */
export function surroundingsOf(
  particles: Particles,
  centre: CosmoArray | undefined,
): { all: Particles; centre: CosmoArray | undefined } {
  if (!(particles instanceof Galaxy)) return { all: particles, centre };
  return { all: particles.snapshot, centre: centreInBox(particles, centre) };
}

function centreInBox(galaxy: Galaxy, centre: CosmoArray | undefined): CosmoArray {
  if (centre === undefined) return galaxy.frame.wraps ? galaxy.centre : centreOf(galaxy.halo);
  const offset = checkDimensions(`${CALLER}: centre`, centre, "cm").like(galaxy.centre);
  return galaxy.centre.add(offset.withValues(galaxy.rotation.inverse().apply(offset.values)));
}
