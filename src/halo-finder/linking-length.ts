import type { Progress } from "../support/progress";
import { constants } from "../units/public";
import { ExactSums } from "./exact-sums";
import { readParticles } from "./read-particles";
import type { MatterContent, Simulation } from "./simulation";
import type { FofParticles, FofTeam } from "./team";

/** 100 km/s/Mpc in 1/s. */
const HUBBLE_100 = 3.2407792894458e-18;

/** Today's critical density in g/cm^3. */
function criticalDensity({ h, newtonG = constants.G.value }: MatterContent): number {
  return (3 * (h * HUBBLE_100) ** 2) / (8 * Math.PI * newtonG);
}

/**
 * The comoving separation that the dark-matter particles would have if they filled the universe evenly. It comes
 * from their mass and not from their number, so it holds in a zoom, where they fill only a part of the box.
 */
export async function meanSeparation(
  simulation: Simulation,
  particles: FofParticles,
  team: FofTeam,
  progress: Progress,
): Promise<number> {
  const { matter, units, hasBaryons, name } = simulation;
  const count = simulation.count("darkMatter");
  if (!matter || count === 0) {
    const lack = matter ? "dark matter" : "cosmology";
    throw new Error(`${name} has no ${lack}, so it has no mean separation. Give an absolute linking length.`);
  }
  const holdsDarkMatter = ({ kind }: { kind: string }): boolean => kind === "darkMatter";
  const block =
    [particles.linking, particles.attaching].find(({ segments }) => segments.some(holdsDarkMatter)) ??
    (await readParticles(simulation, ["darkMatter"], team, progress));
  const [{ offset, length }] = block.segments.filter(holdsDarkMatter);
  const meanMass = (await totalMass(block.masses.subarray(offset, offset + length), count, team)) / count;

  const omega = matter.omegaCdm + (hasBaryons ? 0 : matter.omegaBaryon);
  const separation = Math.cbrt((meanMass * units[0]) / (omega * criticalDensity(matter))) / units[1];
  if (separation > 0 && Number.isFinite(separation)) return separation;
  throw new RangeError(
    `${name}: a mean dark-matter mass of ${meanMass}, Omega = ${omega} and h = ${matter.h} give no mean ` +
      "separation. Give an absolute linking length.",
  );
}

async function totalMass(masses: Float32Array | Float64Array, count: number, team: FofTeam): Promise<number> {
  let largest = 0;
  for (let i = 0; i < masses.length; i++) largest = Math.max(largest, masses[i]);
  const [bound] = await team.combine(Float64Array.of(largest), "max");
  const sum = new ExactSums(
    1,
    () => count,
    () => bound,
  );
  for (let i = 0; i < masses.length; i++) sum.add(0, masses[i]);
  sum.parts = await team.combine(sum.parts, "sum");
  return sum.total(0);
}
