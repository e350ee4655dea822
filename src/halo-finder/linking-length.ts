import type { SnapshotReader } from "../snapshot/reader";
import type { Progress } from "../support/progress";
import { constants } from "../units/public";
import type { Communicator, FofParticles } from "./communicator";
import { ExactSums } from "./exact-sums";
import { readParticles } from "./read-particles";
import type { FofSettings } from "./settings";

/** 100 km/s/Mpc in 1/s. */
const HUBBLE_100 = 3.2407792894458e-18;

/** Today's critical density in g/cm^3. */
function criticalDensity(h: number, newtonG = constants.G.value): number {
  return (3 * (h * HUBBLE_100) ** 2) / (8 * Math.PI * newtonG);
}

/**
 * The comoving separation that the dark-matter particles would have if they filled the universe evenly. It comes
 * from their mass and not from their number, so it holds in a zoom, where they fill only a part of the box.
 */
export async function meanSeparation(
  input: SnapshotReader,
  { ignoresBaryons }: FofSettings,
  particles: FofParticles,
  communicator: Communicator,
  progress: Progress,
): Promise<number> {
  const { cosmology, gravitationalConstant, name } = input;
  const [mass, length] = input.units.sizes;
  const count = input.count("darkMatter");
  if (input.dimension !== 3) {
    throw new Error(
      `${name} has ${input.dimension} dimensions, and a mean separation needs three. Give an absolute linking length.`,
    );
  }
  if (!cosmology || count === 0) {
    const lack = cosmology ? "dark matter" : "cosmology";
    throw new Error(`${name} has no ${lack}, so it has no mean separation. Give an absolute linking length.`);
  }
  const holdsDarkMatter = ({ type }: { type: string }): boolean => type === "darkMatter";
  const block =
    [particles.linking, particles.attaching].find(({ segments }) => segments.some(holdsDarkMatter)) ??
    (await readParticles(input, ["darkMatter"], communicator, progress));
  const [segment] = block.segments.filter(holdsDarkMatter);
  const meanMass =
    (await totalMass(
      block.masses.subarray(segment.offset, segment.offset + segment.length),
      count,
      communicator,
    )) / count;

  const omega = cosmology.omegaCdm + (input.hasBaryons && !ignoresBaryons ? 0 : cosmology.omegaBaryon);
  const separation =
    Math.cbrt((meanMass * mass) / (omega * criticalDensity(cosmology.h, gravitationalConstant))) / length;
  if (separation > 0 && Number.isFinite(separation)) return separation;
  throw new RangeError(
    `${name}: a mean dark-matter mass of ${meanMass}, Omega = ${omega} and h = ${cosmology.h} give no mean ` +
      "separation. Give an absolute linking length.",
  );
}

async function totalMass(
  masses: Float32Array | Float64Array,
  count: number,
  communicator: Communicator,
): Promise<number> {
  let largest = 0;
  for (let i = 0; i < masses.length; i++) largest = Math.max(largest, masses[i]);
  const [bound] = await communicator.combine(Float64Array.of(largest), "max");
  const sum = new ExactSums(
    1,
    () => count,
    () => bound,
  );
  for (let i = 0; i < masses.length; i++) sum.add(0, masses[i]);
  sum.parts = await communicator.combine(sum.parts, "sum");
  return sum.total(0);
}
