// The catalogue in SOAP's layout, and the snapshot with SOAP's fields of membership.
import { LABELS, RANKS } from "../catalogues/soap/membership";
import { type AttributeInputs, type Hdf5Writer, writeHdf5 } from "../hdf5";
import { CellIndex } from "../snapshot/cell-index";
import { arrayField, type Field } from "../snapshot/field";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import { COUNT } from "../snapshot/quantities";
import type { SnapshotReader } from "../snapshot/reader";
import { writeCells } from "../snapshot/swift/cells";
import { withField, withOnly, withStandardNames } from "../snapshot/transforms";
import { type FileContents, writeField } from "../snapshot/writer/contents";
import { writeHeader } from "../snapshot/writer/header";
import { packageVersion } from "../support/package-root";
import type { Progress } from "../support/progress";
import type { Column } from "./columns";
import type { Search } from "./fields";
import type { BoundLabels } from "./members";
import type { SearchResult } from "./search";

export const MEMBERSHIP_FIELDS = [LABELS, RANKS];

export interface CatalogueLayout {
  compress?: number;
  /** With `membership_filename`, relative to the catalogue's folder, `openSoap` finds that file by itself. */
  parameters?: AttributeInputs;
}

const texts = (values: readonly string[]): AttributeInputs[string] => ({
  values: [...values],
  shape: [values.length],
  variableLength: true,
});

/** swiftsimio cannot select from a file without cells. One cell of the whole box is true of any order of rows. */
function oneCell(count: number, { boxSize }: SnapshotReader): CellIndex {
  const boxes = { lows: new Float64Array(3), highs: Float64Array.from(boxSize) };
  const grid = { size: boxSize, dimension: [1, 1, 1], centres: () => boxes.highs.map((side) => side / 2) };
  return new CellIndex(Float64Array.of(0), Float64Array.of(count), boxes, grid);
}

/** The column's field, with SOAP's record of where it was computed. */
function maskedField({ open, computedWhere }: Column): Field {
  const mask: AttributeInputs = computedWhere
    ? {
        Masked: Uint8Array.of(1),
        "Mask Datasets": texts(computedWhere),
        "Mask Threshold": 1n,
        "Mask Dataset Combination": "sum",
      }
    : { Masked: Uint8Array.of(0) };
  return { ...open(), attributes: () => mask };
}

/** It works out one column at a time. */
export function writeSoapFile(
  path: string,
  result: SearchResult,
  columns: ReadonlyMap<string, Column>,
  { compress, parameters }: CatalogueLayout,
  progress: Progress,
): Promise<void> {
  const { input } = result;
  return writeHdf5(path, async (out) => {
    writeSoapHeader(out, result, result.tables.groups.length, [...columns.keys()], parameters);
    for (const [index, [name, column]] of [...columns].entries()) {
      const stage = progress.stage(index / columns.size, (index + 1) / columns.size);
      await writeField(out, name, maskedField(column), { context: input, compress }, stage);
    }
  });
}

/** For one rank's share of the `count` rows. */
export function soapContents(
  search: Search,
  count: number,
  columns: ReadonlyMap<string, Column>,
  parameters: CatalogueLayout["parameters"],
): FileContents {
  return {
    input: search.input,
    datasets: [...columns].map(([path, column]) => ({ path, field: maskedField(column) })),
    describe: (out) => writeSoapHeader(out, search, count, [...columns.keys()], parameters),
  };
}

function writeSoapHeader(
  out: Hdf5Writer,
  { input, settings, groups }: Search,
  count: number,
  names: string[],
  parameters: CatalogueLayout["parameters"],
): void {
  const folders = new Set(names.map((name) => name.slice(0, name.lastIndexOf("/"))));
  writeHeader(out, withOnly(input, []), {
    Code: "SOAP",
    OutputType: "SOAP",
    NumSubhalos_ThisFile: Int32Array.of(count),
    NumSubhalos_Total: Int32Array.of(count),
    SubhaloTypes: texts([...folders].sort()),
  });
  out.group("SubhaloFinder", {
    Code: `halotree ${packageVersion()}`,
    "Minimum size": BigInt(settings.minSize),
    ...(groups.fof && { "Linking length": groups.fof.linkingLength }),
  });
  // swiftsimio would look for bounds under the name of each group of columns.
  writeCells(out, new Map([["Subhalos", oneCell(count, input)]]), { withBounds: false });
  if (parameters) out.group("Parameters", parameters);
}

/** The particles that were searched, with `MEMBERSHIP_FIELDS`. On ranks, `own` has the rows that `labels` has. */
export function withMembership(
  input: SnapshotReader,
  labels: BoundLabels,
  own: SnapshotReader = input,
): SnapshotReader {
  const field = (values: Int32Array, description: string) =>
    arrayField(values, [], { ...COUNT, description });
  const labelled = withField(withStandardNames(own), LABELS, (type) =>
    field(labels(type).rows, "The HaloCatalogueIndex of the subhalo that the particle is bound to, or -1."),
  );
  const ranked = withField(labelled, RANKS, (type) =>
    field(
      labels(type).ranks,
      "The particle's place in its subhalo by energy, from 0 for the most bound, or -1.",
    ),
  );
  const hasCells = PARTICLE_TYPES.every((type) => input.count(type) === 0 || input.cells?.(type)?.grid);
  return hasCells ? ranked : { ...ranked, cells: (type) => oneCell(input.count(type), input) };
}
