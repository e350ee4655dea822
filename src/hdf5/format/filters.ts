// Section IV.A.2.l, "The Data Storage - Filter Pipeline Message".
import type { Cursor } from "./cursor";

export interface Filter {
  id: number;
  parameters: readonly number[];
}

export const FILTER = { deflate: 1, shuffle: 2, fletcher32: 3, nBit: 5, scaleOffset: 6 } as const;

const VERSION_WITHOUT_NAMES = 2;
const IS_OPTIONAL = 0x01;

/** For HDF5's own filters, which need no names. */
export function writeFilters(body: Cursor, filters: readonly Filter[]): void {
  body.put(1, VERSION_WITHOUT_NAMES, filters.length);
  for (const { id, parameters } of filters)
    body.put(2, id, IS_OPTIONAL, parameters.length).put(4, ...parameters);
}
