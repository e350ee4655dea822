// The softenings in SWIFT's `GravityScheme`, or else its parameters, which have one for each family of types.
import type { AttributeInputs, Hdf5File } from "../../hdf5";
import type { ParticleType } from "../particle-types";
import type { RunDescription } from "../reader";
import { readUnitSystem } from "./unit-attributes";

const FAMILIES: Record<string, readonly ParticleType[]> = {
  DM: ["darkMatter", "sidm", "boundary"],
  baryon: ["gas", "stars", "blackHoles", "sinks"],
  neutrino: ["neutrinos"],
};

/** The physical, Plummer-equivalent softening of a type at the run's epoch, in its units. */
export function readSoftening(file: Hdf5File, type: ParticleType, run: RunDescription): number | undefined {
  const scheme = file.attributes("GravityScheme");
  const family = Object.keys(FAMILIES).find((name) => FAMILIES[name].includes(type));
  const stated = (kind: string): number => {
    // SWIFT's versions differ in the spaces that follow.
    const name = scheme.names.find((name) => name.startsWith(`${kind} ${family} softening length (Plummer`));
    const key = `Gravity:${kind === "Comoving" ? "comoving" : "max_physical"}_${family === "neutrino" ? "nu" : family}_softening`;
    const parameters = file.attributes("Parameters");
    // Old versions have one softening for all types, under names without the family.
    const parameter = [key, key.replace(/_[A-Za-z]+_softening$/, "_softening")].find((each) =>
      parameters.has(each),
    );
    if (name !== undefined) return scheme.number(name) ?? Number.NaN;
    return parameter ? Number(parameters.text(parameter) ?? parameters.number(parameter)) : Number.NaN;
  };
  const cap = stated("Maximal physical");
  const length = run.cosmological ? Math.min(stated("Comoving") * run.scaleFactor, cap) : cap;
  if (Number.isNaN(length)) return undefined;
  // The gravity scheme is in the run's internal units, which need not be the snapshot's.
  const internal = readUnitSystem(file, "InternalCodeUnits");
  return internal.known && run.units.known ? length * internal.length.factorTo(run.units.length) : length;
}

/** A `GravityScheme` that gives back the run's softenings at this epoch. `lengthUnit` is the internal one, in its units. */
export function softeningAttributes(run: RunDescription, lengthUnit: number): AttributeInputs {
  const attributes: AttributeInputs = {};
  for (const [family, types] of Object.entries(FAMILIES)) {
    const length = types.map((type) => run.softening?.(type)).find((stated) => stated !== undefined);
    if (length === undefined) continue;
    const name = `${family} softening length (Plummer equivalent)`;
    attributes[`Comoving ${name}  [internal units]`] = length / lengthUnit / run.scaleFactor;
    attributes[`Maximal physical ${name} [internal units]`] = length / lengthUnit;
  }
  return attributes;
}
