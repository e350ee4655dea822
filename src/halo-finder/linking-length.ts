import type { Cosmology } from "../snapshot/cosmology";
import type { SnapshotReader } from "../snapshot/reader";
import type { Progress } from "../support/progress";
import { constants } from "../units/public";
import type { Communicator, MassSource, Search } from "./communicator";
import { ExactSums } from "./exact-sums";
import { arrayTarget, readParticles, segmentsOf, visitBatches } from "./read-particles";
import type { FofSettings } from "./settings";

/** 100 km/s/Mpc in 1/s. */
const HUBBLE_100 = 3.2407792894458e-18;

/** Today's critical density in g/cm^3. */
function criticalDensity(h: number, newtonG = constants.G.value): number {
  return (3 * (h * HUBBLE_100) ** 2) / (8 * Math.PI * newtonG);
}

/** Refuses particles that have no mean separation, before any are read. */
export function checkHasSeparation(input: SnapshotReader): Cosmology {
  const { cosmology, name } = input;
  if (input.dimension !== 3) {
    throw new Error(
      `${name} has ${input.dimension} dimensions, and a mean separation needs three. Give an absolute linking length.`,
    );
  }
  if (cosmology && input.count("darkMatter") > 0) return cosmology;
  const lack = cosmology ? "dark matter" : "cosmology";
  const types = input.count("darkMatter") > 0 ? "" : ", and the types to link (linkingTypes, or --link)";
  throw new Error(
    `${name} has no ${lack}, so it has no mean separation. Give an absolute linking length (linkingLength, or ` +
      `--linking-length)${types}. To find its bound objects, findSubhaloes and halotree subhaloes need no length.`,
  );
}

/**
 * The comoving separation that the dark-matter particles would have if they filled the universe evenly. It comes
 * from their mass and not from their number, so it holds in a zoom, where they fill only a part of the box.
 */
export async function meanSeparation(
  search: Search,
  { ignoresBaryons }: FofSettings,
  linkingMasses: MassSource,
  communicator: Communicator,
  progress: Progress,
): Promise<number> {
  const { input } = search;
  const { h, omegaCdm, omegaBaryon } = checkHasSeparation(input);
  const [mass, length] = input.units.sizes;
  const meanMass = await meanDarkMatterMass(search, linkingMasses, communicator, progress);
  const omega = omegaCdm + (input.hasBaryons && !ignoresBaryons ? 0 : omegaBaryon);
  const separation =
    Math.cbrt((meanMass * mass) / (omega * criticalDensity(h, input.gravitationalConstant))) / length;
  if (separation > 0 && Number.isFinite(separation)) return separation;
  throw new RangeError(
    `${input.name}: a mean dark-matter mass of ${meanMass}, Omega = ${omega} and h = ${h} give no mean ` +
      "separation. Give an absolute linking length.",
  );
}

async function meanDarkMatterMass(
  search: Search,
  linkingMasses: MassSource,
  communicator: Communicator,
  progress: Progress,
): Promise<number> {
  const { addon, core, input } = search;
  let [segment, masses] = [search.linking.find(({ type }) => type === "darkMatter"), linkingMasses];
  if (!segment) {
    [segment] = segmentsOf(input, ["darkMatter"], communicator);
    const target = arrayTarget(new Float64Array(segment.length));
    await readParticles(search, "Masses", [segment], target, progress);
    masses = (part, use) => visitBatches(search, target, part, use);
  }
  let largest = 0;
  await masses(segment, (values) => {
    largest = Math.max(largest, addon.prepareMasses(values, { ...core, factor: 1 }).largest);
  });
  const [bound] = await communicator.combine(Float64Array.of(largest), "max");
  const { total } = segment;
  const sum = new ExactSums(
    1,
    () => total,
    () => bound,
  );
  await masses(segment, (values) => sum.add(values, addon, core.threads));
  sum.parts = await communicator.combine(sum.parts, "sum");
  return sum.total(0) / total;
}
