import { binOfEach, evenEdges } from "../analysis/bins";
import type { Axis } from "../figure/chart";
import { formatCount } from "../support/format";

/** Each value's bin among `bins` equal ones along an axis, or -1: the bins of `histogram`. */
export function binsAlong({ log, range }: Axis, bins: number, values: Float64Array): Int32Array {
  return binOfEach(values, evenEdges(range[0], range[1], bins, log)).map((bin) => (bin < bins ? bin : -1));
}

/** Counts the rows that a binned plot leaves out, to say so under its title. */
export class LeftOut {
  private outside = 0;
  private unweighed = 0;

  /** Whether a row can be added to its bin, which is -1 outside the axes. */
  admits(bin: number, weight: number): boolean {
    if (bin < 0) this.outside++;
    else if (!Number.isFinite(weight)) this.unweighed++;
    else return true;
    return false;
  }

  /** Adds the rows that a histogram left out. */
  add({ outside, leftOut }: { outside: number; leftOut: number }): void {
    this.outside += outside;
    this.unweighed += leftOut - outside;
  }

  get note(): string | undefined {
    const reasons = [
      this.outside > 0 && `${formatCount(this.outside)} outside the axes`,
      this.unweighed > 0 && `${formatCount(this.unweighed)} with a weight that is not finite`,
    ].filter(Boolean);
    return reasons.length > 0 ? `Not shown: ${reasons.join(", and ")}` : undefined;
  }
}
