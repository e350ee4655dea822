import { lastAtOrBefore, startsOf } from "../../arrays/rows";
import type { Store } from "./store";

/** One of the stores that are laid end to end. It is opened when its rows are first needed. */
export interface Part {
  length: number;
  open(): Store;
}

export function joinedStore(allParts: readonly Part[]): Store {
  const parts = allParts.filter((part) => part.length > 0);
  const starts = startsOf(parts.slice(0, -1).map(({ length }) => length));
  const opened: Store[] = [];
  return {
    blockAt(row, wanted) {
      const index = lastAtOrBefore(starts, row);
      opened[index] ??= parts[index].open();
      const block = opened[index].blockAt(row - starts[index], wanted);
      return { ...block, start: block.start + starts[index], end: block.end + starts[index] };
    },
  };
}
