// What each type number means. Only gas and dark matter are the same in every run.
import { checkChoice, expected, isPlainObject } from "../../support/options";
import { PARTICLE_TYPES, type ParticleType } from "../particle-types";
import { meanStoredMass, type StoredSnapshot, tableMass } from "./code-units";
import type { StoredType } from "./pieces";

/** The set that each type number goes in; null leaves it out. */
export type TypeChoices = Readonly<Record<number, ParticleType | null>>;

export function checkTypeChoices(what: string, choices: unknown): void {
  if (choices === undefined) return;
  if (!isPlainObject(choices)) throw expected(what, 'an object such as { 2: "stars" }', choices);
  for (const [number, type] of Object.entries(choices)) {
    if (!/^\d\d?$/.test(number)) throw expected(what, "type numbers as its keys", number);
    if (type !== null) checkChoice(`${what}[${number}]`, type, PARTICLE_TYPES);
  }
}

/** The set of each of a snapshot's types, by number. Tracers, which have no mass, are in none. */
export function assignTypes(
  stored: StoredSnapshot,
  cosmological: boolean,
  chosen: TypeChoices = {},
): Map<number, ParticleType> {
  const { settings, types, notice } = stored;
  const { header, config } = settings;
  const totals = header.numbers("NumPart_Total") ?? [];
  const typeOf = (number: number): StoredType | undefined => types.find((type) => type.number === number);
  const isInRun = (number: number): boolean => typeOf(number) !== undefined || totals[number] > 0;
  const formsStars = settings.number("Flag_Sfr", "StarformationOn") === 1 || config.has("STARFORMATION");
  const darkMatter = typeOf(1);
  const isDarkOnly = darkMatter !== undefined && !isInRun(0) && !formsStars && !header.has("CutoutID");
  const hasField = (type: StoredType, pattern: RegExp): boolean =>
    type.fieldNames.some((name) => pattern.test(name));
  const massOf = (type: StoredType): number => type.length * meanStoredMass(type, settings);

  function inCosmologicalRun(type: StoredType): ParticleType {
    const { number } = type;
    if (number === 4)
      return isDarkOnly && !hasField(type, /FormationTime|Metal|Birth/) ? "boundary" : "stars";
    if (number === 5) {
      if (hasField(type, /^BH_|FormationTime|Subgrid|Dynamical/) || config.has("BLACK_HOLES"))
        return "blackHoles";
      // The coarsest particles of a zoom outweigh its fine ones, as black holes never do.
      return (isDarkOnly && !isInRun(4)) || (darkMatter && massOf(type) > massOf(darkMatter))
        ? "boundary"
        : "blackHoles";
    }
    const mass = tableMass(number, settings);
    if (!(number === 2 && mass > 0 && mass < 0.5 * tableMass(1, settings))) return "boundary";
    notice(
      'its type 2 is lighter than its dark matter, so it is taken for neutrinos. If not, pass { particleTypes: { 2: "boundary" } } or the like.',
    );
    return "neutrinos";
  }

  function usualSet(type: StoredType): ParticleType | null {
    const { number } = type;
    if (type.find("TracerID", "ParentID") || settings.configNumber("TRACER_PARTICLE") === number) return null;
    if (number < 2) return PARTICLE_TYPES[number];
    if (cosmological) return inCosmologicalRun(type);
    if (number > 3) return number < 6 ? PARTICLE_TYPES[number] : "boundary";
    // Stars formed in the run have fields that the first disc and bulge lack, and analyses tell the two apart.
    return formsStars || isInRun(4) ? "boundary" : "stars";
  }

  const sets = new Map<number, ParticleType>();
  for (const type of types) {
    const set = chosen[type.number] === undefined ? usualSet(type) : chosen[type.number];
    if (set) sets.set(type.number, set);
  }
  const apart = [2, 3].filter(
    (number) => !cosmological && sets.get(number) === "boundary" && !chosen[number],
  );
  if (apart.length > 0) {
    const option = `{ particleTypes: { ${apart.map((number) => `${number}: "stars"`).join(", ")} } }`;
    notice(
      "`stars` holds only those formed in the run. The disc and bulge that it began with (types 2 and 3) are in " +
        `\`boundary\`. To count them as stars, pass ${option}.`,
    );
  }
  return sets;
}
