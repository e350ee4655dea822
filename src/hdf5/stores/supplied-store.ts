import type { NumericArray } from "../../arrays/numeric-array";
import { sizeOf } from "../../units/shape";
import { encodingOf } from "./encoding";
import { LEAST_BLOCK_ROWS } from "./plain-store";
import type { Extent, Store } from "./store";

/** Rows that a function reads, for a file of another format whose numbers are to be used as a `Dataset`. */
export function suppliedStore(
  { filePath, path, type, shape }: Extent & { filePath: string; path: string },
  read: (start: number, end: number) => NumericArray,
): Store {
  const common = {
    encoding: encodingOf(type, undefined),
    firstRow: 0,
    firstColumn: 0,
    width: sizeOf(shape.slice(1)),
    file: { path: filePath },
  };
  return {
    blockAt(row) {
      const start = row - (row % LEAST_BLOCK_ROWS);
      const end = Math.min(shape[0], start + LEAST_BLOCK_ROWS);
      const [key, doing] = [`${filePath}:${path}@${start}`, `read rows ${start} to ${end} of ${path}`];
      return {
        start,
        end,
        chunks: () => [{ ...common, key, doing, rows: end - start, source: () => read(start, end) }],
      };
    },
  };
}
