import { types } from "node:util";
import { startsOf } from "../arrays/rows";
import type { ActivityControls } from "../support/activity";
import { inSlices } from "../support/progress";

/** Global indices as pairs: row `index[i]` of rank `rank[i]`. */
export interface RankIndices {
  rank: Uint32Array;
  index: Uint32Array;
}

/** Reads global indices as numbers, which is exact below 2^53 and far faster than through BigInts. */
export function indexReader(indices: BigUint64Array): (i: number) => number {
  const halves = new Uint32Array(indices.buffer, indices.byteOffset, 2 * indices.length);
  return (i) => halves[2 * i] + halves[2 * i + 1] * 2 ** 32;
}

export function toIndices(length: number, indexAt: (i: number) => number): BigUint64Array {
  const halves = new Uint32Array(2 * length);
  for (let i = 0; i < length; i++) {
    const index = indexAt(i);
    halves[2 * i] = index;
    halves[2 * i + 1] = index / 2 ** 32;
  }
  return new BigUint64Array(halves.buffer);
}

export const isIndices = (value: unknown): value is BigUint64Array => types.isBigUint64Array(value);

/** Consecutive rows, cut into one stretch a rank. */
export class Layout {
  private readonly starts: number[];

  constructor(readonly counts: readonly number[]) {
    this.starts = startsOf(counts);
  }

  /** Counts that differ by one at most, as in native/mpi/layout.hpp. */
  static even(total: number, ranks: number): Layout {
    const least = Math.floor(total / ranks);
    return new Layout(Array.from({ length: ranks }, (_, rank) => least + Number(rank < total % ranks)));
  }

  get total(): number {
    return this.starts[this.starts.length - 1];
  }

  begin(rank: number): number {
    return this.starts[rank];
  }

  ownerOf(row: number): number {
    let rank = 0;
    for (let span = this.counts.length; span > 1; span -= span >> 1) {
      if (this.starts[rank + (span >> 1)] <= row) rank += span >> 1;
    }
    return rank;
  }

  async locate(indices: BigUint64Array, controls: ActivityControls): Promise<RankIndices> {
    const read = indexReader(indices);
    const [rank, index] = [new Uint32Array(indices.length), new Uint32Array(indices.length)];
    await inSlices(indices.length, 1, controls, (begin, end) => {
      for (let i = begin; i < end; i++) {
        const row = read(i);
        if (row >= this.total) {
          throw new RangeError(
            `Expected indices below ${this.total}, the rows on all ranks, received ${indices[i]}.`,
          );
        }
        rank[i] = this.ownerOf(row);
        index[i] = row - this.starts[rank[i]];
      }
    });
    return { rank, index };
  }
}
