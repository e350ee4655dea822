import { statSync } from "node:fs";
import { lastAtOrBefore, RowRanges } from "../arrays/rows";
import { type AttributeInputs, FileError, type Hdf5Writer, writeHdf5 } from "../hdf5";
import { type ActivityControls, trackActivity } from "../support/activity";
import { didYouMean } from "../support/names";
import { checkOptions, describeValue } from "../support/options";
import { Progress } from "../support/progress";
import { warn } from "../support/warn";
import type { CosmoArray } from "../units/public";
import { epochsDiffer } from "../units/scaling";
import { readPeriodic } from "./header";
import type { ParticleSet } from "./particle-set";
import { groupNameOf, PARTICLE_TYPES } from "./particle-types";
import { unitAttributes } from "./quantities";
import type { Snapshot } from "./snapshot";
import { BASE_UNITS } from "./unit-system";

/** Options of `snapshot.save`. */
export interface SaveSnapshotOptions extends ActivityControls {
  /** The fields to write, for each type that has them. All by default. */
  fields?: readonly string[];
  /** Whether to deflate the fields. True by default. */
  compress?: boolean;
}

/** SWIFT's second names for the groups of particles, by type number. */
const GROUP_ALIASES = ["Gas", "DM", "DMBackground", "Sink", "Stars", "BH", "Neutrino"].map(
  (name) => `${name}Particles`,
);
const ROWS_AT_ONCE = 2 ** 18;

export async function saveSnapshot(
  snapshot: Snapshot,
  path: string,
  options: SaveSnapshotOptions = {},
): Promise<void> {
  checkOptions("save", options, ["fields", "compress", "signal", "onProgress"]);
  if (typeof path !== "string")
    throw new TypeError(`save: expected a path, received ${describeValue(path)}.`);
  refuseInput(path, snapshot.inputPaths());
  const { compress = true } = options;
  const plan = chooseFields(snapshot, options.fields);
  const total = plan.reduce((rows, { set, names }) => rows + set.length * names.length, 0);
  await trackActivity("Saving a snapshot", options, (controls) =>
    writeHdf5(path, async (out) => {
      const progress = new Progress(controls);
      writeMetadata(
        out,
        snapshot,
        plan.map(({ set }) => set),
      );
      let done = 0;
      for (const { set, names } of plan) {
        writeGroup(out, set, names.length);
        for (const name of names) {
          for (const rows of writeField(out, set, name, compress)) {
            done += rows;
            await progress.report(done / total);
          }
        }
      }
    }),
  );
}

function refuseInput(path: string, inputs: readonly string[]): void {
  const identity = (file: string): string | undefined => {
    const status = statSync(file, { throwIfNoEntry: false, bigint: true });
    return status && `${status.dev}:${status.ino}`;
  };
  const target = identity(path);
  if (target !== undefined && inputs.some((input) => identity(input) === target)) {
    throw new FileError(path, "the snapshot is read from this file. Save it under another name.");
  }
}

function chooseFields(
  snapshot: Snapshot,
  fields: SaveSnapshotOptions["fields"],
): { set: ParticleSet; names: string[] }[] {
  const sets = snapshot.types.map((type) => snapshot[type]);
  if (fields !== undefined && !(Array.isArray(fields) && fields.length > 0)) {
    throw new TypeError(`save: expected fields to be a list of names, received ${describeValue(fields)}.`);
  }
  const known = sets.flatMap((set) => set.fieldNames);
  const unknown = fields?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new RangeError(`save: no type has a field "${unknown}".${didYouMean(String(unknown), known)}`);
  const plan = sets.map((set) => {
    // Asking for Masses should not leave black holes, which name theirs differently, without any.
    const wanted = fields?.flatMap((name) => [name, set.source.storedName(name)]);
    return { set, names: set.fieldNames.filter((name) => wanted?.includes(name) ?? true) };
  });
  return plan.filter(({ set, names }) => set.length > 0 && names.length > 0);
}

function writeMetadata(out: Hdf5Writer, snapshot: Snapshot, sets: readonly ParticleSet[]): void {
  const { file, units, metadata } = snapshot;
  for (const name of file.list()) {
    if (name !== "Cells" && !/^PartType\d+$/.test(name) && !GROUP_ALIASES.includes(name))
      out.copy(file, name);
  }
  if (units.cgs && !file.has("Units")) {
    out.group(
      "Units",
      Object.fromEntries(BASE_UNITS.map(({ attribute }, axis) => [attribute, units.cgs?.[axis] ?? 1])),
    );
  }
  const header = file.attributes("Header");
  const typeCount = (header.numbers("NumPart_Total") ?? header.numbers("NumPart_ThisFile"))?.length;
  const counts = PARTICLE_TYPES.slice(0, typeCount).map(
    (type) => sets.find((set) => set.type === type)?.length ?? 0,
  );
  out.attributes("Header", {
    NumPart_ThisFile: BigInt64Array.from(counts, BigInt),
    TotalNumberOfParticles: BigInt64Array.from(counts, BigInt),
    NumPart_Total: Uint32Array.from(counts),
    NumPart_Total_HighWord: Uint32Array.from(counts, (count) => count / 2 ** 32),
    NumFilesPerSnapshot: Int32Array.of(1),
    ThisFile: Int32Array.of(0),
    Virtual: Int32Array.of(0),
  });
  if (metadata.periodic !== (readPeriodic(file) ?? true)) {
    out.group("Parameters", { "InitialConditions:periodic": metadata.periodic ? "1" : "0" });
  }
  writeCells(out, snapshot, sets);
}

/** Writes the cell index for the rows that are kept, if every type has one and keeps the file's order. */
function writeCells(out: Hdf5Writer, { file }: Snapshot, sets: readonly ParticleSet[]): void {
  const tables = sets.map(keptCells);
  if (!tables.every((table) => table !== undefined)) return;
  for (const name of ["Centres", "Meta-data"]) out.copy(file, `Cells/${name}`, { compress: true });
  for (const { group, offsets, counts } of tables) {
    for (const name of ["MinPositions", "MaxPositions"])
      out.copy(file, `Cells/${name}/${group}`, { compress: true });
    out.dataset(`Cells/Counts/${group}`, counts, { compress: true });
    out.dataset(`Cells/OffsetsInFile/${group}`, offsets, { compress: true });
    out.dataset(`Cells/Files/${group}`, new Int32Array(counts.length), { compress: true });
  }
}

function keptCells(
  set: ParticleSet,
): { group: string; offsets: BigInt64Array; counts: BigInt64Array } | undefined {
  const cells = set.source.has("Coordinates") ? set.source.cells : undefined;
  const rows = set.rows && set.rowNumbers;
  if (!cells || rows?.some((row, i) => row < rows[i - 1])) return undefined;
  const keptBefore = (row: number): number => {
    if (!rows) return row;
    return rows[0] >= row ? 0 : lastAtOrBefore(rows, row - 1) + 1;
  };
  const offsets = BigInt64Array.from(cells.starts, (start) => BigInt(keptBefore(start)));
  const counts = BigInt64Array.from(
    cells.starts,
    (start, cell) => BigInt(keptBefore(start + cells.counts[cell])) - offsets[cell],
  );
  return { group: set.source.group, offsets, counts };
}

function writeGroup(out: Hdf5Writer, { type, length }: ParticleSet, fieldCount: number): void {
  const count = BigInt(length);
  out.group(groupNameOf(type), {
    NumberOfFields: Int32Array.of(fieldCount),
    NumberOfParticles: count,
    TotalNumberOfParticles: count,
  });
  const alias = GROUP_ALIASES[PARTICLE_TYPES.indexOf(type)];
  if (alias) out.softLink(alias, `/${groupNameOf(type)}`);
}

/** A file has one scale factor, which would convert such values wrongly. */
function scalesAtAnotherEpoch(field: CosmoArray, scaleFactor: number): boolean {
  return field.scaleExponent !== 0 && field.scaleFactor !== undefined && epochsDiffer(field, { scaleFactor });
}

/** Writes a field a block at a time, and yields the number of rows in each block. */
function* writeField(out: Hdf5Writer, set: ParticleSet, name: string, compress: boolean): Iterable<number> {
  const { source, length } = set;
  const path = `${source.group}/${name}`;
  const { units, scaleFactor } = source.metadata;
  const { description, unit, comoving, scaleExponent } = set.describe(name);
  const describing = (convertibleToComoving: boolean): AttributeInputs =>
    units.known
      ? unitAttributes(
          { unit: units.unit(unit.dimensions), comoving, scaleFactor, scaleExponent, convertibleToComoving },
          description,
        )
      : {};
  if (!source.isStored(name)) {
    const field = set.field(name);
    const target = units.unit(unit.dimensions);
    const isForeign = scalesAtAnotherEpoch(field, scaleFactor);
    if (isForeign && comoving) {
      warn(
        "HALOTREE_OTHER_EPOCH",
        `save: ${name} is comoving at a = ${field.scaleFactor}, and will be read back as comoving at ${scaleFactor}. ` +
          "Attach its toPhysical() to keep the physical values, or its withoutScaleFactor() if this is meant.",
      );
    }
    const { values } = unit.factorTo(target) === 1 ? field : field.to(target);
    out.dataset(path, values, {
      shape: field.shape,
      compress,
      attributes: describing(field.convertibleToComoving && (comoving || !isForeign)),
    });
    yield length;
    return;
  }
  const dataset = source.dataset(name);
  const attributes = {
    ...describing(source.read(name, []).convertibleToComoving),
    ...dataset.attributes.toStored(),
  };
  const writer = out.createDataset(path, {
    type: dataset.type,
    shape: [length, ...dataset.shape.slice(1)],
    compress,
    attributes,
  });
  const rows = set.rows && set.rowNumbers;
  for (let start = 0; start < length; start += ROWS_AT_ONCE) {
    const end = Math.min(length, start + ROWS_AT_ONCE);
    writer.write(start, dataset.read(rows?.subarray(start, end) ?? RowRanges.from([[start, end]])));
    yield end - start;
  }
}
