// What any file shows of missing particles, whether or not it says that it was cut.
import { Coverage } from "./coverage";
import { forEachType, type ParticleType } from "./particle-types";
import { findField, type SnapshotReader } from "./reader";

/** The least share of the cosmology's dark matter that a whole box holds. Some files count baryons in with it. */
const LEAST_MASS = { alone: 0.9, withBaryons: 0.7 };
/** The most of the baryons' mass by which dark matter can miss its own share, and still be said to carry none of it. */
const BARYON_MARGIN = 0.25;

/** A file's reader, with the coverage that it states completed by what its counts and masses show. */
export function withInferredCoverage(reader: SnapshotReader): SnapshotReader {
  let all: Record<ParticleType, Coverage> | undefined;
  return {
    ...reader,
    // SWIFT's files record it.
    hasBaryons: reader.hasBaryons || (reader.format !== "swift" && lacksGas(reader)),
    coverage(type) {
      all ??= infer(reader);
      return all[type];
    },
  };
}

function infer(reader: SnapshotReader): Record<ParticleType, Coverage> {
  const stated = forEachType((type) => {
    const isShort = reader.count(type) < (reader.headerCounts?.[type] ?? 0);
    return reader.coverage?.(type) ?? new Coverage({ isUnlocated: isShort || reader.isSubset });
  });
  if (stated.gas.isWhole && lacksGas(reader)) stated.gas = new Coverage({ isMasked: true });
  if (!stated.darkMatter.isWhole || !lacksDarkMatter(reader)) return stated;
  if (reader.count("darkMatter") === 0) return { ...stated, darkMatter: new Coverage({ isMasked: true }) };
  return forEachType((type) =>
    reader.count(type) > 0 ? stated[type].with({ isUnlocated: true }) : stated[type],
  );
}

/** A periodic cosmological box holds a known mass. A zoom's is mostly in other particles, and is not tested. */
function massesOfBox(reader: SnapshotReader): { darkMatter: number; baryons: number } | undefined {
  const { cosmology, units, boxSize, periodic, dimension } = reader;
  const isZoom = reader.count("boundary") + reader.count("sinks") + reader.count("sidm") > 0;
  if (!cosmology || !periodic || !units.known || dimension !== 3 || isZoom) return undefined;
  const density = cosmology.criticalDensity(0).to(units.unit([1, -3, 0, 0, 0])).value;
  const critical = density * boxSize[0] * boxSize[1] * boxSize[2];
  return { darkMatter: critical * cosmology.omegaCdm, baryons: critical * cosmology.omegaBaryon };
}

/** Whether the dark matter's total mass is known to be below a limit. It is known if its particles weigh the same. */
function darkMatterIsBelow(reader: SnapshotReader, limit: number): boolean {
  const count = reader.count("darkMatter");
  if (count === 0) return limit > 0;
  // The header usually settles it, with no particle read.
  const table =
    reader.format === "swift" ? reader.file?.attributes("Header").numbers("InitialMassTable") : undefined;
  if (table && table[1] >= limit / count) return false;
  const masses = findField(reader, "darkMatter", "Masses");
  if (!masses) return false;
  const ends = masses.read([0, count - 1]);
  return ends[0] === ends[1] && Number(ends[0]) < limit / count;
}

function lacksDarkMatter(reader: SnapshotReader): boolean {
  const box = massesOfBox(reader);
  const share = reader.hasBaryons ? LEAST_MASS.withBaryons : LEAST_MASS.alone;
  return box !== undefined && darkMatterIsBelow(reader, share * box.darkMatter);
}

/** In a run without gas, dark matter carries the baryons' mass too. If it has only its own, the gas was left out. */
function lacksGas(reader: SnapshotReader): boolean {
  const box = reader.count("gas") === 0 ? massesOfBox(reader) : undefined;
  if (!box?.baryons) return false;
  const margin = BARYON_MARGIN * box.baryons;
  return (
    darkMatterIsBelow(reader, box.darkMatter + margin) && !darkMatterIsBelow(reader, box.darkMatter - margin)
  );
}
