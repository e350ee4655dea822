import { startsOf } from "../arrays/rows";
import type { BindingOrder } from "../catalogues/reader";
import { PARTICLE_TYPES } from "../snapshot/particle-types";
import type { ParticleType } from "../snapshot/public";
import { cpuAddon } from "../support/addon/load";
import { runJob } from "../support/addon/run-job";
import type { SubhaloAddon } from "./addon";
import type { SearchResult } from "./search";

/** For the particles of a type that were searched. */
export type BoundLabels = (type: ParticleType) => BindingOrder;

/** The native finder numbers the particles through the types. This gives them by type again. */
export class BoundMembers {
  /** The number of each type's first particle, and the total. */
  private readonly firsts: number[];
  private readonly subsets: (ArrayLike<number> | undefined)[];
  private labelled?: Promise<BoundLabels>;

  constructor(private readonly result: SearchResult) {
    this.firsts = startsOf(result.counts);
    this.subsets = PARTICLE_TYPES.map((type) => result.input.subsetOf?.(type)?.rows);
  }

  /** A subhalo's members of one type, as rows of the whole snapshot, from the most bound. */
  rowsOf(subhalo: number, type: ParticleType): ArrayLike<number> {
    const { members, starts } = this.result.tables;
    const index = PARTICLE_TYPES.indexOf(type);
    const [first, end, subset] = [this.firsts[index], this.firsts[index + 1], this.subsets[index]];
    const rows = new Float64Array(
      this.result.tables.spheres[0].counts[PARTICLE_TYPES.length * subhalo + index],
    );
    for (let i = starts[subhalo], filled = 0; filled < rows.length; i++) {
      const particle = members[i];
      if (particle >= first && particle < end)
        rows[filled++] = subset ? subset[particle - first] : particle - first;
    }
    return rows;
  }

  labels(): Promise<BoundLabels> {
    this.labelled ??= this.label();
    return this.labelled;
  }

  /** As `labels`, for every particle of the whole snapshot, of which only a part may have been searched. */
  async wholeLabels(type: ParticleType): Promise<BindingOrder> {
    const { rows, ranks } = (await this.labels())(type);
    const subset = this.result.input.subsetOf?.(type);
    if (!subset) return { rows, ranks };
    const spread = (values: Int32Array): Int32Array => {
      const whole = new Int32Array(subset.length).fill(-1);
      for (let i = 0; i < values.length; i++) whole[subset.rows[i]] = values[i];
      return whole;
    };
    return { rows: spread(rows), ranks: spread(ranks) };
  }

  private async label(): Promise<BoundLabels> {
    const { firsts, result } = this;
    const { members, starts } = result.tables;
    const addon = await cpuAddon<SubhaloAddon>();
    const request = { members, starts, count: firsts[firsts.length - 1], threads: result.threads };
    const { subhaloes, ranks } = await runJob(() => addon.labelMembers(request));
    return (type) => {
      const index = PARTICLE_TYPES.indexOf(type);
      const ofType = (values: Int32Array): Int32Array =>
        result.counts[index] > 0
          ? values.subarray(firsts[index], firsts[index + 1])
          : new Int32Array(result.input.count(type)).fill(-1);
      return { rows: ofType(subhaloes), ranks: ofType(ranks) };
    };
  }
}
