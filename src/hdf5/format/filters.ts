// Section IV.A.2.l, "The Data Storage - Filter Pipeline Message".
import type { Cursor } from "./cursor";

export interface Filter {
  id: number;
  parameters: readonly number[];
}

export const FILTER = { deflate: 1, shuffle: 2, fletcher32: 3, nBit: 5, scaleOffset: 6 } as const;

const VERSION_WITHOUT_NAMES = 2;
const VERSION_1_RESERVED_BYTES = 6;
const FIRST_PLUG_IN = 256;
const IS_OPTIONAL = 0x01;

export function parseFilters(body: Cursor): Filter[] {
  const [version, count] = body.integers(2, 1);
  const isPadded = version < VERSION_WITHOUT_NAMES;
  if (isPadded) body.skip(VERSION_1_RESERVED_BYTES);
  return Array.from({ length: count }, () => {
    const id = body.integer(2);
    const nameBytes = isPadded || id >= FIRST_PLUG_IN ? body.integer(2) : 0;
    const [_flags, parameterCount] = body.integers(2, 2);
    const parameters = body.skip(nameBytes).integers(parameterCount, 4);
    if (isPadded && parameterCount % 2 === 1) body.skip(4);
    return { id, parameters };
  });
}

/** For HDF5's own filters, which need no names. */
export function writeFilters(body: Cursor, filters: readonly Filter[]): void {
  body.put(1, VERSION_WITHOUT_NAMES, filters.length);
  for (const { id, parameters } of filters)
    body.put(2, id, IS_OPTIONAL, parameters.length).put(4, ...parameters);
}
