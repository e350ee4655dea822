import { toFloat64 } from "../../arrays/number-types";
import { RowRanges } from "../../arrays/rows";
import { Dataset, FileError, type Hdf5File } from "../../hdf5";
import { openAllPieces } from "../../snapshot/locate";
import { memoised } from "../opening";

/** The pieces of a catalogue, given any one. */
export function openCataloguePieces(opened: Hdf5File): Hdf5File[] {
  const header = opened.attributes("Header");
  const count = header.number("NumFiles") ?? 1;
  const holdsAll = [GROUP_COUNTS, SUBHALO_COUNTS].every(
    (names) => countOf(opened, names, "ThisFile") === countOf(opened, names, "Total"),
  );
  if (count === 0 || count === 1 || holdsAll) return [opened];
  return openAllPieces(opened, count, "catalogue", ["Time", "NumFiles", "Ngroups_Total"]);
}

const PAGE_ROWS = 1024;
const GROUP_COUNTS = ["Ngroups"];
/** GADGET-4's name, and AREPO's. */
const SUBHALO_COUNTS = ["Nsubhalos", "Nsubgroups"];

function countOf(file: Hdf5File, names: readonly string[], scope: "ThisFile" | "Total"): number | undefined {
  return names
    .map((name) => file.attributes("Header").number(`${name}_${scope}`))
    .find((count) => count !== undefined);
}

/** The groups or the subhaloes of a catalogue, over all its pieces. Columns go by their names without the "Group/". */
export class Table {
  readonly length: number;
  readonly names: readonly string[];
  readonly dataset: (name: string) => Dataset;
  /** One column of a table of integers, or all of a plain one. */
  readonly integers: (name: string, column?: number) => Float64Array;
  /** One of them, for which only the rows near it are read. NaN if the table has no such row. */
  readonly integerAt: (name: string, row: number, column?: number) => number;

  constructor(
    readonly kind: "Group" | "Subhalo",
    pieces: readonly Hdf5File[],
  ) {
    const counts = kind === "Group" ? GROUP_COUNTS : SUBHALO_COUNTS;
    const parts = pieces
      .map((file) => ({ file, length: countOf(file, counts, "ThisFile") ?? 0 }))
      .filter(({ length }) => length > 0);
    this.length = parts.reduce((sum, { length }) => sum + length, 0);
    const total = countOf(pieces[0], counts, "Total") ?? this.length;
    if (total !== this.length) {
      throw new FileError(
        pieces[0].path,
        `its header claims ${total} rows of ${kind}, but its files hold ${this.length}.`,
      );
    }
    const first = parts[0]?.file;
    this.names = first?.list(kind) ?? [];
    this.dataset = memoised((name) => {
      const path = `${kind}/${name}`;
      if (!this.names.includes(name))
        throw new FileError((first ?? pieces[0]).path, `it lacks ${path}, which is needed for this.`);
      const joined = parts.map(({ file, length }) => ({ length, open: () => file.dataset(path) }));
      return Dataset.join(first.dataset(path), joined);
    });
    const read = memoised((key: string) => {
      const [name, column] = key.split("/");
      return toFloat64(this.dataset(name).read(undefined, { column: column ? Number(column) : undefined }));
    });
    this.integers = (name, column) => read(`${name}/${column ?? ""}`);
    const pagesOf = memoised((name: string) =>
      memoised((start: number) => {
        const rows = RowRanges.from([[start, Math.min(start + PAGE_ROWS, this.length)]]);
        return toFloat64(this.dataset(name).read(rows));
      }),
    );
    this.integerAt = (name, row, column = 0) => {
      const { width } = this.dataset(name);
      if (!(row >= 0 && row < this.length && column < width)) return Number.NaN;
      return pagesOf(name)(row - (row % PAGE_ROWS))[(row % PAGE_ROWS) * width + column];
    };
  }
}
