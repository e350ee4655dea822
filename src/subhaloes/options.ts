import { FofHaloes } from "../halo-finder/public";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType } from "../snapshot/public";
import { LENGTH, scalarIn, toScalar, type UnitContext, valuesIn } from "../snapshot/quantities";
import { RUN_OPTIONS } from "../spatial/checks";
import type { RunOptions } from "../spatial/public";
import { checkInteger, checkOptions, checkPositive, expected } from "../support/options";
import { CosmoArray, quantity } from "../units/public";

/** The options of {@link findSubhaloes}. */
export interface FindSubhaloesOptions extends RunOptions {
  /**
   * The groups to split, from `findHaloes` on the same snapshot. By default dark matter links, every other type
   * but neutrinos attaches, and a group needs 32 members of any type.
   */
  haloes?: FofHaloes;
  /** The fewest bound particles that make a subhalo. By default 20. */
  minSize?: number;
  /** The Plummer-equivalent softening, for every type or for some by name. By default the run's own. */
  softening?: CosmoArray | Partial<Record<ParticleType, CosmoArray>>;
  /** The radii of the `ExclusiveSphere` columns, physical unless they say otherwise. By default 30 and 50 kpc. */
  apertures?: CosmoArray | readonly CosmoArray[];
}

/** Lengths are comoving, in the snapshot's unit. */
export interface SubhaloSettings {
  minSize: number;
  softenings: Partial<Record<ParticleType, number>>;
  /** By their names in the catalogue, such as "30kpc". */
  apertures: ReadonlyMap<string, number>;
}

export const CALLER = "findSubhaloes";
const PHYSICAL_LENGTH = { ...LENGTH, storedPhysical: true };

export function readSettings(options: FindSubhaloesOptions = {}, context: UnitContext): SubhaloSettings {
  checkOptions(CALLER, options, ["haloes", "minSize", "softening", "apertures", ...RUN_OPTIONS]);
  const { haloes, minSize = 20, softening = {}, apertures = quantity([30, 50], "pkpc") } = options;
  if (haloes !== undefined && !(haloes instanceof FofHaloes))
    throw expected(
      `${CALLER}: haloes`,
      "the result of findHaloes",
      haloes,
      "Leave it out to have them found.",
    );
  return {
    minSize: checkInteger(`${CALLER}: minSize`, minSize, 2, 2 ** 31 - 1),
    softenings: readSoftenings(softening, context),
    apertures: readApertures(apertures, context),
  };
}

function readSoftenings(given: unknown, context: UnitContext): SubhaloSettings["softenings"] {
  const what = `${CALLER}: softening`;
  const length = (name: string, value: unknown): number =>
    checkPositive(name, scalarIn(name, value, LENGTH, context));
  if (given instanceof CosmoArray || typeof given !== "object") {
    const common = length(what, given);
    return Object.fromEntries(PARTICLE_TYPES.map((type) => [type, common]));
  }
  checkOptions(what, given, PARTICLE_TYPES);
  const listed = Object.entries(given ?? {}).filter(([, value]) => value !== undefined);
  return Object.fromEntries(listed.map(([type, value]) => [type, length(`${what}.${type}`, value)]));
}

function readApertures(given: unknown, context: UnitContext): SubhaloSettings["apertures"] {
  const what = `${CALLER}: apertures`;
  const kiloparsecs = toScalar(1, PHYSICAL_LENGTH, context).to("kpc").value;
  const radii = [given].flat().flatMap((radius) => [...valuesIn(what, radius, PHYSICAL_LENGTH, context)]);
  return new Map(
    radii.map((radius) => [
      apertureName(checkPositive(what, radius) * kiloparsecs),
      radius / context.scaleFactor,
    ]),
  );
}

/** As SOAP names them: "30kpc" or "100pc". */
function apertureName(kiloparsecs: number): string {
  const rounded = Number(kiloparsecs.toPrecision(5));
  return Number.isInteger(rounded) ? `${rounded}kpc` : `${Number((1000 * rounded).toPrecision(5))}pc`;
}
