// Section IV.A.2.b, "The Dataspace Message".
import { type Cursor, LENGTH_BYTES } from "./cursor";

const VERSION_1_RESERVED_BYTES = 4;
const NULL_DATASPACE = 2;

/** [] for a scalar; null for a dataspace with no elements at all. */
export function parseShape(body: Cursor): number[] | null {
  const [version, rank, _flags, kind] = body.integers(4, 1);
  if (version === 1) body.skip(VERSION_1_RESERVED_BYTES);
  else if (kind === NULL_DATASPACE) return null;
  return body.integers(rank, LENGTH_BYTES);
}
