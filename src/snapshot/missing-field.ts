// What an error can offer when a field that is needed is not in the file.
import { PARTICLE_TYPES, type ParticleType } from "./particle-types";

/** The part of a `SnapshotReader` that says which fields there are. */
interface FieldNames {
  storedName(type: ParticleType, standardName: string): string | undefined;
}

/** The standard fields that can be had without another output. */
const SUBSTITUTES: Readonly<Record<string, string>> = {
  Densities: "sphDensities(particles) computes them",
  SmoothingLengths: "smoothingLengths(particles) computes them",
  FOFGroupIDs: "findHaloes or `halotree fof` finds the groups",
  Potentials: "For a centre, shrinkingSphereCentre needs none",
};

/** A sentence, with a leading space, for a job that reads the field from the file itself. */
export function outputWith(name: string): string {
  return ` Use an output that has ${name}: in SWIFT the output selection chooses them, and in halotree \`fields\`.`;
}

/** Sentences, with a leading space, for a standard field that was asked of a set of particles. */
export function remedyForMissing(reader: FieldNames, name: string): string {
  const holders = PARTICLE_TYPES.filter((type) => reader.storedName(type, name) !== undefined);
  const elsewhere = holders.length > 0 ? ` The file has it for ${holders.join(", ")}.` : "";
  if (Object.hasOwn(SUBSTITUTES, name)) return `${elsewhere} ${SUBSTITUTES[name]}.`;
  // Matching and the search for members read these from the file, and never see an attached field.
  const canAttach = name !== "ParticleIDs" && name !== "Coordinates";
  const attaching = canAttach ? ` Or give your own with attach("${name}", values).` : "";
  return `${elsewhere} Use an output that has it for this type.${attaching}`;
}
