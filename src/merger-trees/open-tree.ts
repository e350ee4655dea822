import { toFloat64 } from "../arrays/number-types";
import { RowRanges } from "../arrays/rows";
import { datasetsUnder } from "../catalogues/opening";
import { closingOnError, FileError, type Hdf5File, openHdf5 } from "../hdf5";
import { meaningOf, readQuantity } from "../snapshot/swift/unit-attributes";
import { UnitSystem } from "../snapshot/unit-system";
import { didYouMean } from "../support/names";
import { checkPath } from "../support/options";
import type { TreeColumns } from "./columns";
import { MergerTree } from "./merger-tree";
import { NO_NODE, type TreeLinks } from "./tree-links";
import { TREE_FORMAT } from "./tree-writer";

/** Opens a file that `tree.write` or `halotree trees` wrote. It needs neither the snapshots nor the catalogues. */
export async function openMergerTree(path: string): Promise<MergerTree> {
  const file = await openHdf5(checkPath("openMergerTree", path));
  return closingOnError(file, () => {
    const links = readLinks(file);
    return new MergerTree(links, fileColumns(file, links.starts));
  });
}

function readLinks(file: Hdf5File): TreeLinks {
  const header = file.attributes("Header");
  if (header.text("OutputType") !== TREE_FORMAT.type) {
    throw new FileError(
      file.path,
      "not a merger tree of halotree's. Make one with buildMergerTree or `halotree trees`.",
    );
  }
  if (header.number("FormatVersion") !== TREE_FORMAT.version)
    throw new FileError(file.path, "a later version of halotree wrote this tree. Update halotree.");
  const read = (name: string): Float64Array => toFloat64(file.dataset(name).read());
  const links = {
    starts: [...read("Outputs/FirstNode")],
    cosmological: header.number("Cosmological") === 1,
    scaleFactors: [...read("Outputs/ScaleFactor")],
    times: [...read("Outputs/TimeGyr")],
    descendants: Int32Array.from(read("Nodes/Descendant")),
    strengths: read("Nodes/Strength"),
    memberCounts: Uint32Array.from(read("Nodes/MemberCount")),
    masses: file.has("Nodes/MassMsun") ? read("Nodes/MassMsun") : undefined,
  };
  const { starts, scaleFactors, times, descendants, strengths, memberCounts, masses = strengths } = links;
  const total = starts[starts.length - 1];
  const isSound =
    starts.every((start, i) => (i === 0 ? start === 0 : start >= starts[i - 1])) &&
    [scaleFactors, times].every(({ length }) => length === starts.length - 1) &&
    [descendants, strengths, memberCounts, masses].every(({ length }) => length === total) &&
    descendants.every((later, node) => later === NO_NODE || (later > node && later < total));
  if (isSound) return links;
  throw new FileError(
    file.path,
    "its outputs and links do not fit together: it is corrupt. Build the tree again.",
  );
}

function fileColumns(file: Hdf5File, starts: readonly number[]): TreeColumns {
  const names = datasetsUnder(file, "Columns").map((path) => path.slice("Columns/".length));
  // Each column states the size of its own unit.
  const context = { units: new UnitSystem(undefined), scaleFactor: 1 };
  return {
    names: () => names,
    read(name, output, row) {
      if (!names.includes(name))
        throw new RangeError(`${file.path} has no column "${name}".${didYouMean(name, names)}`);
      const dataset = file.dataset(`Columns/${name}`);
      const rows =
        row === undefined ? RowRanges.from([[starts[output], starts[output + 1]]]) : [starts[output] + row];
      const meaning = {
        ...meaningOf(dataset, context),
        scaleFactor: undefined,
        h: dataset.attributes.number("h"),
      };
      return readQuantity(dataset, meaning, rows);
    },
    paths: [file.path],
    close: () => file.close(),
  };
}
