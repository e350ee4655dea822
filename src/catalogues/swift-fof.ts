import { existsSync } from "node:fs";
import { FileError, findThroughLinks, type Hdf5File, joinDatasets } from "../hdf5";
import type { Snapshot } from "../snapshot/public";
import { meaningOf, readQuantity } from "../snapshot/swift/unit-attributes";
import { fofReader } from "./fof-groups";
import type { HaloCatalogue } from "./halo-catalogue";
import { memoised, openWith } from "./opening";
import type { CatalogueReader } from "./reader";
import { readSwiftHeader } from "./swift-header";

const LABELS = "FOFGroupIDs";

/**
 * Opens a catalogue that SWIFT's FOF or `halotree fof` wrote: one file, a virtual file, or any one of its
 * pieces. Members come from the `FOFGroupIDs` of the snapshot that was written with it.
 */
export function openSwiftFof(path: string): Promise<HaloCatalogue> {
  return openWith(path, swiftFofReader);
}

export const isSwiftFof = (file: Hdf5File): boolean =>
  file.has("Groups/GroupIDs") || file.attributes("Header").text("OutputType") === "FOF";

function swiftFofReader(file: Hdf5File): CatalogueReader {
  if (!isSwiftFof(file))
    throw new FileError(file.path, "not a SWIFT FOF catalogue: it has no Groups/GroupIDs.");
  const { context, origin } = readSwiftHeader(file);
  const pieces = piecesOf(file).filter((piece) => piece.has("Groups/GroupIDs"));
  const dataset = (name: string) => joinDatasets(pieces.map((piece) => piece.dataset(`Groups/${name}`)));
  const length = pieces.length > 0 ? dataset("GroupIDs").length : 0;
  const claimed = file.attributes("Header").number("NumGroups_Total") ?? length;
  if (claimed !== length) {
    throw new FileError(file.path, `its header claims ${claimed} groups, but its files hold ${length}.`);
  }
  const column = memoised((name: string) => {
    const stored = dataset(name);
    return readQuantity(stored, meaningOf(stored, context));
  });
  return fofReader({
    format: "SWIFT FOF",
    path: file.path,
    origin,
    length,
    names: pieces[0]?.list("Groups") ?? [],
    column,
    members(index, type, snapshot) {
      if (snapshot[type].source.has(LABELS))
        return { labels: LABELS, equals: column("GroupIDs").values[index] };
      requireLabels(snapshot);
      return undefined;
    },
    close: () => file.close(),
  });
}

function requireLabels(snapshot: Snapshot): void {
  if (snapshot.types.some((type) => snapshot[type].source.has(LABELS))) return;
  const remedy = "Open the snapshot that was written with the catalogue, or call findHaloes on this one.";
  throw new FileError(snapshot.path, `it has no ${LABELS}, which name a FOF group's members. ${remedy}`);
}

function piecesOf(file: Hdf5File): Hdf5File[] {
  const header = file.attributes("Header");
  const count = header.number("NumFilesPerSnapshot") ?? 1;
  const holdsAll = header.number("NumGroups_ThisFile") === header.number("NumGroups_Total");
  if (count <= 1 || holdsAll) return [file];
  return findThroughLinks(file.path, (known) => {
    const pieces: Hdf5File[] = [];
    while (pieces.length < count) {
      const path = known.replace(/(\.\d+)?(\.[^./]+)$/, (_, __, ending) => `.${pieces.length}${ending}`);
      if (!existsSync(path)) {
        throw new FileError(
          path,
          `no such file. It is one of the ${count} pieces of the catalogue ${file.path}.`,
        );
      }
      pieces.push(file.openPiece(path));
    }
    return pieces;
  });
}
