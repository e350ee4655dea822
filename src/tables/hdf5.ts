import { writeHdf5 } from "../hdf5";
import { CosmoArray } from "../units/public";
import { meaningOf, type TypedColumn, typeOf } from "./typed-columns";

/** A dataset for each column, with its meaning in attributes. A "/" in a name makes a group, as in SOAP. */
export function writeHdf5Table(path: string, columns: readonly TypedColumn[]): Promise<void> {
  const names = columns.map(({ name }) => name);
  for (const name of names) {
    if (
      name.split("/").some((part) => /^\.{0,2}$|\0/.test(part)) ||
      names.some((other) => other.startsWith(`${name}/`))
    )
      throw new RangeError(
        `writeTable: ${JSON.stringify(name)} cannot name a dataset in this HDF5 file. Rename the column.`,
      );
  }
  const texts = (values: readonly string[]) => ({ values: [...values], shape: [values.length] });
  return writeHdf5(path, (out) => {
    for (const column of columns) {
      const { name, values, components } = column;
      if (values instanceof CosmoArray) {
        const meaning = Object.entries(meaningOf(column)).map(([key, value]) => [
          key,
          typeof value === "string" ? value : { values: Float64Array.of(value), shape: [] },
        ]);
        const attributes = {
          ...Object.fromEntries(meaning),
          ...(components?.length && { components: texts(components) }),
        };
        out.dataset(name, values.values, { shape: values.shape, attributes });
      } else if (typeOf(column) === "string") out.strings(name, values as string[]);
      else out.dataset(name, Uint8Array.from(values as boolean[], Number));
    }
    // HDF5 lists names in the order of the alphabet. An attribute holds 64 KiB, less its own header.
    const longest = Math.max(...names.map((name) => Buffer.byteLength(name)));
    if (names.length * (longest + 1) < 60_000) out.attributes("/", { columns: texts(names) });
  });
}
