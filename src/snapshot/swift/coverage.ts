// How a file in SWIFT's layout shows that it holds only part of its run. SWIFT marks a sub-sample in the header,
// swiftsimio empties the cells that it leaves out, and halotree adds a `Coverage` group.
import type { AttributeInputs, Hdf5File, Hdf5Writer } from "../../hdf5";
import { Coverage, type Volume } from "../coverage";
import { groupNameOf, PARTICLE_TYPES, type ParticleType, typeNumber } from "../particle-types";
import type { SnapshotReader } from "../reader";
import { readDoubles } from "./cells";
import { readBoxSides, readCounts } from "./header";

export const COVERAGE = "Coverage";

/** Lengths are recorded over the box's longest side, so that they outlive a change of units. */
const scaleOf = (boxSize: readonly number[]): number => Math.max(...boxSize) || 1;

/** What the file says of one type, of which each type has `lengths` particles here. */
export function readCoverage(
  file: Hdf5File,
  type: ParticleType,
  length: (type: ParticleType) => number,
): Coverage {
  const header = file.attributes("Header");
  const [group, number] = [groupNameOf(type), typeNumber(type)];
  const fraction = header.numbers("SubSampleFractions")?.[number] ?? 1;
  const share = fraction > 0 && fraction < 1 && length(type) > 0 ? fraction : 1;
  const recorded = readRecord(file, group).with({ share });

  const totals = readCounts(file, "Total");
  const isCutOut = PARTICLE_TYPES.some((other, i) => length(other) > 0 && length(other) < totals[i]);
  if (isCutOut && length(type) < totals[number]) {
    const gaps = cellTotal(file, group) === length(type) ? emptiedCells(file, group) : undefined;
    return recorded.with(
      gaps?.length ? { gaps: Float64Array.from([...recorded.gaps, ...gaps]) } : { isUnlocated: true },
    );
  }
  if (length(type) === 0) {
    // An output selection can leave out a whole type. Stars and black holes start with no mass and may not exist yet.
    const inRun = Math.max(totals[number], header.numbers("TotalNumberOfParticles")?.[number] ?? 0);
    const hadMass = number <= 1 && (header.numbers("InitialMassTable")?.[number] ?? 0) > 0;
    return (inRun > 0 || hadMass) && !recorded.isCut ? recorded.with({ isMasked: true }) : recorded;
  }
  // A tool that cuts particles and mends the header's counts tends to leave the cells' as they were.
  const wasCut = (cellTotal(file, group) ?? 0) > length(type);
  const isUnexplained = header.text("OutputType") === "VolumeSubset" && !isCutOut && !file.has(COVERAGE);
  return (wasCut && share === 1) || isUnexplained ? recorded.with({ isUnlocated: true }) : recorded;
}

/** Whether a catalogue or a snapshot was made from less than the whole box. */
export function isOfPartOfBox(file: Hdf5File): boolean {
  if (file.attributes("Header").text("OutputType")?.endsWith("Subset")) return true;
  return file.list(COVERAGE).some((group) => readRecord(file, group).isCut);
}

function cellTotal(file: Hdf5File, group: string): number | undefined {
  const counts = readDoubles(file, `Cells/Counts/${group}`);
  if (!counts) return undefined;
  let total = 0;
  for (let cell = 0; cell < counts.length; cell++) total += counts[cell];
  return total;
}

/** The boxes of the cells that had particles and now have none. */
function emptiedCells(file: Hdf5File, group: string): number[] | undefined {
  const read = (path: string): Float64Array | undefined => readDoubles(file, `Cells/${path}`);
  let [counts, lows, highs] = ["Counts", "MinPositions", "MaxPositions"].map((name) =>
    read(`${name}/${group}`),
  );
  if (!lows || !highs) {
    // An old file does not say which cells were empty already. Take those that have no particle of any type.
    const [centres, size] = [read("Centres"), file.attributes("Cells/Meta-data").numbers("size")];
    if (!centres || size?.length !== 3) return undefined;
    [lows, highs] = [-0.5, 0.5].map((side) => centres.map((x, i) => x + side * size[i % 3]));
    const each = file.list("Cells/Counts").map((other) => read(`Counts/${other}`));
    counts = counts?.map((_, cell) => each.reduce((sum, others) => sum + (others?.[cell] ?? 0), 0));
  }
  const gaps: number[] = [];
  for (const [cell, count] of counts?.entries() ?? []) {
    const [low, high] = [lows.subarray(3 * cell, 3 * cell + 3), highs.subarray(3 * cell, 3 * cell + 3)];
    if (count === 0 && low[0] <= high[0]) gaps.push(...low, ...high);
  }
  return gaps;
}

function readRecord(file: Hdf5File, group: string): Coverage {
  const path = `${COVERAGE}/${group}`;
  if (!file.has(path)) return Coverage.whole;
  const attributes = file.attributes(path);
  const volumes = (name: string, isSphere: boolean): Volume[] => {
    const corners = attributes.numbers(name) ?? [];
    return Array.from({ length: Math.floor(corners.length / 6) }, (_, i) => ({
      min: corners.slice(6 * i, 6 * i + 3),
      max: corners.slice(6 * i + 3, 6 * i + 6),
      isSphere,
    }));
  };
  return new Coverage({
    regions: [...volumes("Boxes", false), ...volumes("Spheres", true)],
    gaps: readDoubles(file, `${path}/Gaps`),
    isMasked: attributes.number("Masked") === 1,
    isUnlocated: attributes.number("Unlocated") === 1,
  }).scaled(scaleOf(readBoxSides(file)));
}

/** Records what is missing of each type. The share of a sub-sample stays in the header, where SWIFT puts it. */
export function writeCoverage(out: Hdf5Writer, reader: SnapshotReader): void {
  for (const type of PARTICLE_TYPES) {
    const coverage = reader.coverage?.(type).scaled(1 / scaleOf(reader.boxSize));
    if (!coverage || !(coverage.isCut || coverage.isMasked)) continue;
    const path = `${COVERAGE}/${groupNameOf(type)}`;
    const attributes: AttributeInputs = {
      Masked: Int32Array.of(+coverage.isMasked),
      Unlocated: Int32Array.of(+coverage.isUnlocated),
    };
    for (const { min, max, isSphere } of coverage.regions) {
      const name = isSphere ? "Spheres" : "Boxes";
      attributes[name] = [...((attributes[name] as number[] | undefined) ?? []), ...min, ...max];
    }
    out.group(path, attributes);
    const { gaps } = coverage;
    if (gaps.length > 0) out.dataset(`${path}/Gaps`, gaps, { shape: [gaps.length / 6, 6], compress: true });
  }
}

/** The header's `OutputType` for a snapshot of these particles. */
export function outputTypeOf(reader: SnapshotReader): string {
  if (PARTICLE_TYPES.some((type) => (reader.coverage?.(type).share ?? 1) < 1)) return "SubSampled";
  return reader.isSubset ? "VolumeSubset" : "FullVolume";
}
