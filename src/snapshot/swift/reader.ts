import type { Hdf5File } from "../../hdf5";
import { BARYONS, forEachType, groupNameOf, PARTICLE_TYPES, typeNumber } from "../particle-types";
import type { RunDescription, SnapshotReader } from "../reader";
import { swiftFieldName } from "../standard-fields";
import type { UnitSystem } from "../unit-system";
import { decodeCellsAhead, readCells, roundingMargin } from "./cells";
import { readCosmology, readGravitationalConstant } from "./cosmology";
import { COVERAGE, readCoverage } from "./coverage";
import { checkIsSnapshot, HAS_BARYONS, readBoxSides, readCounts, readEpoch, readPeriodic } from "./header";
import { StoredParticles } from "./particles";
import { Pieces } from "./pieces";
import { readSoftening } from "./softening";
import { groupAliasOf } from "./type-names";
import { readUnitSystem } from "./unit-attributes";

/** Reads a SWIFT snapshot or initial conditions. `assumedUnits` serve a file that states none. */
export function swiftReader(file: Hdf5File, assumedUnits?: UnitSystem): SnapshotReader {
  checkIsSnapshot(file);
  const run = readRun(file, assumedUnits);
  const pieces = new Pieces(file);
  const particles = forEachType((type) => new StoredParticles(type, pieces));
  const particleGroups = ["Cells", COVERAGE, ...PARTICLE_TYPES.map(groupAliasOf)];
  return {
    ...run,
    name: file.path,
    softening: (type) => readSoftening(file, type, run),
    count: (type) => particles[type].length,
    fields: (type) => particles[type].fields,
    storedName: (type, name) => swiftFieldName(type, name, particles[type].fields),
    columnNames(field) {
      const path = `SubgridScheme/NamedColumns/${field}`;
      return file.holdsText(path) ? file.strings(path) : [];
    },
    cells(type) {
      const { fields, length } = particles[type];
      const coordinates = fields.get("Coordinates")?.();
      if (!coordinates) return undefined;
      const margin = roundingMargin(coordinates.lossyFilter, Math.max(...run.boxSize));
      return readCells(file, groupNameOf(type), length, margin);
    },
    decodeCellsAhead: (type, mostBytes) => decodeCellsAhead(file, groupNameOf(type), mostBytes),
    coverage: (type) => readCoverage(file, type, (other) => particles[other].length),
    attributes: (path) => file.attributes(path).toRecord(),
    file,
    copiedGroups: file.list().filter((name) => !/^PartType\d+$/.test(name) && !particleGroups.includes(name)),
    paths() {
      const sources = PARTICLE_TYPES.flatMap((type) => particles[type].sourcePaths());
      return [...new Set([file.path, ...pieces.paths, ...sources])];
    },
    close: () => file.close(),
    isClosed: () => file.isClosed,
  };
}

function readRun(file: Hdf5File, assumedUnits: UnitSystem | undefined): RunDescription {
  const header = file.attributes("Header");
  const [epoch, stated, boxSize] = [readEpoch(file), readUnitSystem(file), readBoxSides(file)];
  const counts = readCounts(file, "Total");
  // An output selection can leave the baryons out of a file, which still has their mass at the start of the run.
  const initialMasses = header.numbers("InitialMassTable") ?? [];
  const hadBaryons = BARYONS.map(typeNumber).some((type) => counts[type] > 0 || initialMasses[type] > 0);
  return {
    ...epoch,
    format: "swift",
    runName: header.text("RunName") ?? "",
    units: stated.known ? stated : (assumedUnits ?? stated),
    boxSize,
    periodic: readPeriodic(file) ?? boxSize.some((side) => side > 0),
    dimension: header.number("Dimension") ?? 3,
    time: header.number("Time") ?? 0,
    cosmology: epoch.cosmological ? readCosmology(file, epoch.redshift) : undefined,
    gravitationalConstant: readGravitationalConstant(file),
    hasBaryons: hadBaryons || header.number(HAS_BARYONS) === 1,
    isSubset: header.text("OutputType") === "VolumeSubset",
    headerCounts: forEachType((_, index) => counts[index]),
  };
}
