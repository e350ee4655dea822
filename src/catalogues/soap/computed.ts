import { posix } from "node:path";
import { toFloat64 } from "../../arrays/number-types";
import type { Hdf5File } from "../../hdf5";
import { Mask } from "../../units/public";

/** A value was computed where these counts, summed or each alone, reach the threshold. */
interface Filter {
  counts: string[];
  threshold: number;
  summed: boolean;
}

/** The conditions under which SOAP computed a column: its own, and those of the groups that hold it. */
export function filtersOf(file: Hdf5File, name: string): Filter[] {
  const filters: Filter[] = [];
  if (name.startsWith("SO/") && file.has("InputHalos/IsCentral")) {
    filters.push({ counts: ["InputHalos/IsCentral"], threshold: 1, summed: true });
  }
  for (let path = name; path !== "."; path = posix.dirname(path)) {
    const attributes = file.attributes(path);
    const counts = attributes.stored("Mask Datasets")?.values;
    const threshold = attributes.number("Mask Threshold");
    if (attributes.number("Masked") === 0 || !Array.isArray(counts) || threshold === undefined) continue;
    filters.push({
      counts,
      threshold,
      summed: (attributes.text("Mask Dataset Combination") ?? "sum") === "sum",
    });
  }
  return filters;
}

/** Which of the given rows, or of all `length`, pass every filter. */
export function passing(file: Hdf5File, filters: Filter[], length: number, rows?: number[]): Mask {
  const flags = new Uint8Array(rows?.length ?? length).fill(1);
  for (const { counts, threshold, summed } of filters) {
    const columns = counts
      .filter((path) => file.has(path))
      .map((path) => toFloat64(file.dataset(path).read(rows)));
    for (let row = 0; row < flags.length; row++) {
      const values = columns.map((column) => column[row]);
      if ((summed ? values.reduce((sum, count) => sum + count, 0) : Math.min(...values)) < threshold)
        flags[row] = 0;
    }
  }
  return new Mask(flags);
}
