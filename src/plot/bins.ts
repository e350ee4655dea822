import type { Axis } from "../figure/chart";
import { placeOn, scaled, unscaled } from "../figure/scale";
import { formatCount } from "../support/format";

/** Finds a value's bin among `bins` equal ones along an axis, or -1. The last bin holds its upper edge. */
export function binFinder(axis: Axis, bins: number): (value: number) => number {
  const place = placeOn(axis);
  const edges = binEdges(axis, bins);
  return (value) => {
    if (!(value >= edges[0] && value <= edges[bins])) return -1;
    // Rounding can put the estimate one out; the edges decide.
    const near = Math.min(Math.max(Math.floor(bins * place(value)), 0), bins - 1);
    if (value < edges[near]) return near - 1;
    return near < bins - 1 && value >= edges[near + 1] ? near + 1 : near;
  };
}

export function binEdges({ log, range }: Axis, bins: number): number[] {
  const [low, high] = range.map((end) => scaled(log, end));
  const inner = Array.from({ length: bins - 1 }, (_, index) =>
    unscaled(log, low + ((high - low) * (index + 1)) / bins),
  );
  return [range[0], ...inner, range[1]];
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

  get note(): string | undefined {
    const reasons = [
      this.outside > 0 && `${formatCount(this.outside)} outside the axes`,
      this.unweighed > 0 && `${formatCount(this.unweighed)} with a weight that is not finite`,
    ].filter(Boolean);
    return reasons.length > 0 ? `Not shown: ${reasons.join(", and ")}` : undefined;
  }
}
