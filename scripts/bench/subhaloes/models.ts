// Objects whose members are known, for the benchmark and the tests. Lengths are in kpc, masses in 1e10 Msun and
// velocities in km/s, all physical.
import { arrayField } from "../../../src/snapshot/field";
import { memoryReader, type SimulationState } from "../../../src/snapshot/memory/reader";
import { type ParticleType, Snapshot } from "../../../src/snapshot/public";
import type { SnapshotReader } from "../../../src/snapshot/reader";
import { standardMeaning } from "../../../src/snapshot/standard-fields";
import { withField } from "../../../src/snapshot/transforms";
import { CosmoArray, constants, quantity } from "../../../src/units/public";

export const G = constants.G.to("kpc*km**2/s**2/(1e10*Msun)").value;

export interface Bodies {
  positions: Float64Array;
  velocities: Float64Array;
  masses: Float64Array;
}

/** Uniform in (0, 1): a counter, with its bits mixed. */
export function seeded(seed: number): () => number {
  let state = seed + 1;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return (((bits ^ (bits >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

export function direction(random: () => number, length: number): number[] {
  const [z, angle] = [2 * random() - 1, 2 * Math.PI * random()];
  const across = length * Math.sqrt(1 - z * z);
  return [across * Math.cos(angle), across * Math.sin(angle), length * z];
}

export interface PlummerSphere {
  count: number;
  mass: number;
  scale: number;
  seed: number;
  centre?: readonly number[];
  velocity?: readonly number[];
  /** The speeds over those of equilibrium. */
  heat?: number;
}

/** Drawn from Plummer's distribution function, out to the radius of 99% of the mass, and well below escape. */
export function plummerSphere({
  count,
  mass,
  scale,
  seed,
  centre = [0, 0, 0],
  velocity = [0, 0, 0],
  heat = 1,
}: PlummerSphere): Bodies {
  const random = seeded(seed);
  const [positions, velocities] = [new Float64Array(3 * count), new Float64Array(3 * count)];
  for (let i = 0; i < count; i++) {
    const radius = scale / Math.sqrt((0.99 * random()) ** (-2 / 3) - 1);
    let share = 0;
    do share = 0.9 * random();
    while (0.1 * random() > share ** 2 * (1 - share ** 2) ** 3.5);
    const speed = heat * share * Math.sqrt((2 * G * mass) / Math.hypot(radius, scale));
    const [x, v] = [direction(random, radius), direction(random, speed)];
    for (let axis = 0; axis < 3; axis++) {
      positions[3 * i + axis] = centre[axis] + x[axis];
      velocities[3 * i + axis] = velocity[axis] + v[axis];
    }
  }
  return { positions, velocities, masses: new Float64Array(count).fill(mass / count) };
}

export function joined(...parts: Bodies[]): Bodies {
  const join = (key: keyof Bodies): Float64Array => {
    const all = new Float64Array(parts.reduce((total, part) => total + part[key].length, 0));
    let filled = 0;
    for (const part of parts) {
      all.set(part[key], filled);
      filled += part[key].length;
    }
    return all;
  };
  return { positions: join("positions"), velocities: join("velocities"), masses: join("masses") };
}

export interface ModelRun extends Pick<SimulationState, "scaleFactor" | "cosmology"> {
  /** Comoving. It makes the box periodic. */
  period?: number;
  /** Of the gas, physical. */
  internalEnergy?: number;
  /** In place of what the arrays imply. */
  reader?: Partial<SnapshotReader>;
}

export function modelSnapshot(
  types: Partial<Record<ParticleType, Bodies>>,
  { period, internalEnergy, reader: changes, ...epoch }: ModelRun = {},
): Snapshot {
  const a = epoch.scaleFactor ?? 1;
  const states = Object.entries(types).map(([type, { positions, velocities, masses }]) => [
    type,
    {
      coordinates: new CosmoArray(positions, { unit: "kpc", comoving: false }),
      velocities: new CosmoArray(velocities, { unit: "km/s" }),
      masses: new CosmoArray(masses, { unit: "1e10*Msun" }),
    },
  ]);
  const box = { boxSize: quantity(period ?? 1e4, "kpc"), periodic: period !== undefined };
  const reader = {
    ...memoryReader("model", { ...Object.fromEntries(states), ...box, ...epoch }),
    softening: () => 0.1,
    ...changes,
  };
  if (internalEnergy === undefined) return Snapshot.of(reader);
  const stored = (type: ParticleType): Float64Array =>
    new Float64Array(reader.count(type)).fill(internalEnergy * a ** 2);
  return Snapshot.of(
    withField(reader, "InternalEnergies", (type) =>
      arrayField(stored(type), [], standardMeaning("InternalEnergies")),
    ),
  );
}
