import { basename, join } from "node:path";
import type { NumericArray } from "../../src/arrays/numeric-array";
import { type Dataset, type Hdf5Writer, openHdf5, writeHdf5 } from "../../src/hdf5";
import { scratchFolder } from "../fixtures/paths";

export interface Changes {
  /** The new path of a dataset, or undefined to leave it out. */
  rename?(path: string): string | undefined;
  values?(dataset: Dataset): NumericArray;
  /** Attributes of a group, in place of those of the same names. */
  attributes?(path: string): Record<string, number>;
  finish?(out: Hdf5Writer): void;
  to?: string;
}

/** A changed copy of an HDF5 file: an older version of its format, or a damaged one. */
export async function rewritten(source: string, changes: Changes): Promise<string> {
  const { rename = (path) => path, values = (dataset) => dataset.read() } = changes;
  const [file, target] = [await openHdf5(source), changes.to ?? join(scratchFolder(), basename(source))];
  await writeHdf5(target, (out) => {
    const copy = (path: string): void => {
      const name = rename(path);
      if (name === undefined || file.holdsText(path)) return;
      if (file.kind(path) === "group") {
        out.group(name || "/", { ...file.attributes(path).toStored(), ...changes.attributes?.(path) });
        for (const child of file.list(path)) copy(`${path}/${child}`);
        return;
      }
      const dataset = file.dataset(path);
      const numbers = values(dataset);
      const shape = [numbers.length / dataset.width, ...dataset.shape.slice(1)];
      out.dataset(name, numbers, { shape, attributes: dataset.attributes.toStored() });
    };
    copy("");
    changes.finish?.(out);
  });
  file.close();
  return target;
}
