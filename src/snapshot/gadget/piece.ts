import { type Attributes, type Dataset, FileError, type Hdf5File } from "../../hdf5";

/** One file of a Gadget-family snapshot. A binary file presents itself under the names that HDF5 would use. */
export interface Piece {
  readonly path: string;
  /** The attributes of a group such as `Header`; none if there is no such group. */
  attributes(group: string): Attributes;
  /** The particle types of which it may hold fields. */
  readonly typeNumbers: readonly number[];
  /** The fields of a type. Those in a sub-group, as EAGLE's abundances are, have a "/" in their name. */
  fieldNames(type: number): readonly string[];
  dataset(type: number, name: string): Dataset;
  /** The rows of a type that it holds, whatever its header says. */
  length(type: number): number;
  /** Opens another file of the same snapshot, which closes with this one. */
  openPiece(path: string): Piece;
  close(): void;
  isClosed(): boolean;
}

export function hdf5Piece(file: Hdf5File): Piece {
  const namesUnder = (group: string, prefix: string): string[] =>
    file.list(group).flatMap((name) => {
      const path = `${group}/${name}`;
      if (file.kind(path) === "group") return prefix ? [] : namesUnder(path, `${name}/`);
      return file.kind(path) === "dataset" && !file.holdsText(path) ? [prefix + name] : [];
    });
  const names: (readonly string[])[] = [];
  const piece: Piece = {
    path: file.path,
    attributes: (group) => file.attributes(group),
    typeNumbers: file
      .list()
      .flatMap((name) => /^PartType(\d\d?)$/.exec(name)?.[1] ?? [])
      .map(Number)
      .sort((a, b) => a - b),
    fieldNames(type) {
      names[type] ??= namesUnder(`PartType${type}`, "");
      return names[type];
    },
    dataset(type, name) {
      const path = `PartType${type}/${name}`;
      if (file.has(path)) return file.dataset(path);
      throw new FileError(file.path, `it lacks ${path}, which the snapshot's other pieces have.`);
    },
    length(type) {
      if (!piece.typeNumbers.includes(type)) return 0;
      const name = file.has(`PartType${type}/Coordinates`) ? "Coordinates" : piece.fieldNames(type)[0];
      return name === undefined ? 0 : piece.dataset(type, name).length;
    },
    openPiece: (path) => hdf5Piece(file.openPiece(path)),
    close: () => file.close(),
    isClosed: () => file.isClosed,
  };
  return piece;
}
