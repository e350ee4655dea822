import { checkChoice, checkInteger, expected } from "../support/options";
import { CosmoArray } from "../units/public";
import { checkDimensions } from "./particles";

/** How values are divided into bins. A bin holds its lower edge, and the last holds its upper edge too. */
export interface BinOptions {
  /** How many bins (20 by default), or their edges. */
  bins?: number | CosmoArray | readonly CosmoArray[];
  /** The first and the last edge. By default they follow the data. */
  range?: readonly [CosmoArray, CosmoArray] | CosmoArray;
}

export interface Bins {
  edges: Float64Array;
  centres: Float64Array;
  spacing: "log" | "linear";
}

export interface BinRequest extends BinOptions {
  spacing?: "log" | "linear";
  /** Gives the unit and frame of the edges. */
  like: CosmoArray;
  defaultRange(spacing: "log" | "linear"): [number, number];
}

const MOST_BINS = 1_000_000;

function ascending(what: string, given: unknown, like: CosmoArray): Float64Array {
  const parts = [given].flat().map((part) => checkDimensions(what, part, String(like.unit)).like(like));
  const edges = Float64Array.from(parts.flatMap((part) => part.toArray()));
  const rises = edges.every((edge, i) => edge < Infinity && (i === 0 ? edge >= 0 : edge > edges[i - 1]));
  if (edges.length >= 2 && rises) return edges;
  throw new RangeError(`${what}: expected two or more rising values from 0 up, received ${given}.`);
}

function evenEdges(caller: string, request: BinRequest, spacing: "log" | "linear"): Float64Array {
  const { bins = 20, range, like } = request;
  const count = checkInteger(`${caller}: bins`, bins, 1, MOST_BINS);
  const what = `${caller}: range`;
  const ends = range === undefined ? request.defaultRange(spacing) : ascending(what, range, like);
  if (ends.length !== 2) throw expected(what, "two values", ends.length);
  const [low, high] = ends;
  if (spacing === "log" && low === 0) throw new RangeError(`${what}: logarithmic bins cannot start at 0.`);
  const edgeAt = (share: number): number =>
    spacing === "log" ? low * (high / low) ** share : low + (high - low) * share;
  return new Float64Array(count + 1).map((_, i) => (i === count ? high : edgeAt(i / count)));
}

export function makeBins(caller: string, request: BinRequest): Bins {
  const { bins, range, like } = request;
  const hasEdges = bins instanceof CosmoArray || Array.isArray(bins);
  if (hasEdges && range !== undefined) throw new TypeError(`${caller}: give bin edges or a range, not both.`);
  const given = hasEdges ? ascending(`${caller}: bins`, bins, like) : undefined;
  const isEven = given?.every(
    (edge, i) => i < 2 || Math.abs((edge - given[i - 1]) / (given[1] - given[0]) - 1) < 1e-6,
  );
  const natural = isEven || given?.[0] === 0 ? "linear" : "log";
  const spacing = checkChoice(`${caller}: spacing`, request.spacing ?? natural, ["log", "linear"]);
  const edges = given ?? evenEdges(caller, request, spacing);
  if (spacing === "log" && edges[0] === 0)
    throw new RangeError(`${caller}: logarithmic bins cannot start at 0.`);
  const centres = edges
    .slice(1)
    .map((upper, i) => (spacing === "log" ? Math.sqrt(edges[i] * upper) : (edges[i] + upper) / 2));
  return { edges, centres, spacing };
}

/** Each value's bin: -1 below the first, and the number of bins above the last. */
export function binOfEach(values: Float64Array, edges: Float64Array): Int32Array {
  const last = edges.length - 1;
  const bins = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    let below = -1;
    let above = last + 1;
    while (above - below > 1) {
      const middle = (below + above) >> 1;
      if (edges[middle] <= values[i]) below = middle;
      else above = middle;
    }
    bins[i] = values[i] === edges[last] ? last - 1 : below;
  }
  return bins;
}

/** The sum of `term` over the members of each of `count` bins. */
export function sumByBin(bins: Int32Array, count: number, term: (row: number) => number): Float64Array {
  const sums = new Float64Array(count);
  for (let i = 0; i < bins.length; i++) if (bins[i] >= 0 && bins[i] < count) sums[bins[i]] += term(i);
  return sums;
}

/** The least and the greatest positive value, set apart if they are equal; 1 to 10 if there is none. */
export function positiveRange(values: Float64Array): [number, number] {
  let [low, high] = [Infinity, 0];
  for (const value of values) {
    if (value > 0 && value < low) low = value;
    if (value > high) high = value;
  }
  if (high === 0) return [1, 10];
  return low === high ? [low / 2, high * 2] : [low, high];
}
