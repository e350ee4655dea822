import { extname } from "node:path";
import { HaloCatalogue } from "../catalogues/public";
import { ParticleSet } from "../snapshot/public";
import { checkPath } from "../support/options";
import { prepareOutputs } from "../support/output-files";
import { withoutFactor } from "../units/display-unit";
import { type CosmoArray, Unit } from "../units/public";
import { SAME_SIZE } from "./astropy-header";
import { columnsOf, split, type TableOptions, type TableSource } from "./columns";
import { writeHdf5Table } from "./hdf5";
import { writeParquet } from "./parquet";
import { writeCsv, writeEcsv } from "./text";
import { typed } from "./typed-columns";

const CALLER = "writeTable";

const WRITERS = new Map([
  [".csv", writeCsv],
  [".ecsv", writeEcsv],
  [".hdf5", writeHdf5Table],
  [".h5", writeHdf5Table],
  [".parquet", writeParquet],
]);

/**
 * Writes a catalogue, a profile, binned statistics, particles or your own columns as a table, with units, frames and
 * whole 64-bit IDs. The name's ending chooses the format: .csv, .ecsv (astropy's), .hdf5 or .parquet.
 */
export async function writeTable(
  path: string,
  source: TableSource,
  options: TableOptions = {},
): Promise<void> {
  const write = WRITERS.get(extname(checkPath(CALLER, path)).toLowerCase());
  if (!write)
    throw new RangeError(
      `${CALLER}: the name "${path}" must end in ${[...WRITERS.keys()].join(", ")}, which chooses the format.`,
    );
  const whole = columnsOf(CALLER, source, options, writtenUnit).map((column) => typed(CALLER, column));
  const columns =
    write === writeHdf5Table ? whole : whole.flatMap((column) => split<string[] | boolean[]>(column));
  const names = new Set<string>();
  for (const { name } of columns) {
    if (name === "" || name !== name.trim() || names.has(name))
      throw new RangeError(
        `${CALLER}: each column needs a name of its own, with no space at either end; ${JSON.stringify(name)} is not one.`,
      );
    names.add(name);
  }
  prepareOutputs([path], filesOf(source));
  await write(path, columns);
}

/** A column's own unit, unless that is a code's unit that a reader of the table would not know. */
function writtenUnit(column: CosmoArray): Unit {
  const unit = withoutFactor(column);
  const label = String(unit);
  if (!label.includes("pc") || /\bh\b/.test(label)) return unit;
  // The code's unit of time is a length over a velocity, such as Mpc s / km.
  const usual = label.includes("km") && ["Msun/yr", "Gyr"].find((other) => unit.isCompatible(other));
  if (usual) return Unit.parse(usual);
  // Gadget's kpc has seven digits, and would reach astropy as "1.0000001 kpc".
  const standard = Unit.parse(label);
  return Math.abs(unit.factorTo(standard) - 1) < SAME_SIZE ? unit : standard;
}

/** The files that a table is read from, and so must not replace. */
function filesOf(source: TableSource): string[] {
  if (source instanceof ParticleSet) return source.source.reader.paths();
  return source instanceof HaloCatalogue && source.path ? [source.path] : [];
}
