import { toFloat64 } from "../arrays/number-types";
import { isFloatArray } from "../arrays/numeric-array";
import { withGaps } from "../catalogues/halo-catalogue";
import { memoised } from "../catalogues/opening";
import type { HaloCatalogue } from "../catalogues/public";
import { CosmoArray } from "../units/public";

/** The properties of a tree's haloes: in their catalogues, or in the tree's file. */
export interface TreeColumns {
  /** Those that every output has. */
  names(): readonly string[];
  /** One row of an output, or all. Values are physical and have no scale factor, so that outputs can be joined. */
  read(name: string, output: number, row?: number): CosmoArray;
  /** The files that the tree must not be written over. */
  paths: readonly string[];
  close(): void;
}

export function catalogueColumns(
  catalogues: readonly HaloCatalogue[],
  paths: readonly string[],
): TreeColumns {
  const filled = catalogues.filter(({ length }) => length > 0);
  // Counts with gaps become floats, in every output alike. IDs would lose digits, so they stay as stored.
  const needsFloats = memoised(
    (name: string) => !/IDs?$/.test(name) && filled.some((each) => !each.isComputed(name).all()),
  );
  return {
    names: () => filled[0]?.columnNames.filter((name) => filled.every((each) => each.has(name))) ?? [],
    read(name, output, row) {
      const catalogue = catalogues[output];
      // Past the catalogue's cache, so that writing a tree holds one column of one output at a time.
      const stored =
        row === undefined
          ? catalogue.reader.column(catalogue.names.resolve(name))
          : catalogue.column(name).select([row]);
      const { values, shape, unit, scaleExponent, convertibleToComoving, h } = stored.toPhysical();
      const meaning = { shape, unit, scaleExponent, convertibleToComoving, h, comoving: false };
      if (!isFloatArray(values) && !needsFloats(catalogue.names.resolve(name)))
        return new CosmoArray(values, meaning);
      const isComputed = catalogue.reader.isComputed?.(catalogue.names.resolve(name), row);
      const numbers = new CosmoArray(toFloat64(values), meaning);
      return isComputed ? withGaps(numbers, isComputed) : numbers;
    },
    paths,
    // The catalogues are the caller's.
    close() {},
  };
}
