import { closingOnError, type Hdf5File, openHdf5 } from "../hdf5";
import { HaloCatalogue } from "./halo-catalogue";
import type { CatalogueReader } from "./reader";

/** Opens a file and makes a catalogue of it. A file that is refused is closed again. */
export async function openWith(
  path: string,
  makeReader: (file: Hdf5File) => CatalogueReader,
): Promise<HaloCatalogue> {
  const file = await openHdf5(path);
  return closingOnError(file, () => new HaloCatalogue(makeReader(file)));
}

/** The paths of the datasets of numbers in and below a group. */
export function datasetsUnder(file: Hdf5File, group: string): string[] {
  return file.list(group).flatMap((name) => {
    const path = `${group}/${name}`;
    if (file.kind(path) === "group") return datasetsUnder(file, path);
    return file.holdsText(path) ? [] : [path];
  });
}

/** Wraps `make` so that it runs once for each key. */
export function memoised<K, V>(make: (key: K) => V): (key: K) => V {
  const made = new Map<K, V>();
  return (key) => {
    if (!made.has(key)) made.set(key, make(key));
    return made.get(key) as V;
  };
}
