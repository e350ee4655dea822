import { extentOf, isList } from "../arrays/numeric-array";
import { lastAtOrBefore } from "../arrays/rows";
import { checkChoice, checkInteger, expected } from "../support/options";
import { CosmoArray, type Operand } from "../units/public";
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

export interface BinRequest {
  bins?: unknown;
  range?: unknown;
  spacing?: "log" | "linear" | undefined;
  /** Whether edges may be negative, and plain numbers where the values are. */
  isSigned?: boolean;
  /** Gives the unit and frame of the edges. */
  like: CosmoArray;
  defaultRange(spacing: "log" | "linear"): [number, number];
}

const MOST_BINS = 1_000_000;

function ascending(what: string, given: unknown, { like, isSigned }: BinRequest): Float64Array {
  const parts = [given].flat().map((part) => (isSigned ? like.operand(what, part as Operand) : part));
  const edges = Float64Array.from(
    parts.flatMap((part) => checkDimensions(what, part, String(like.unit)).like(like).toArray()),
  );
  const rises = edges.every(
    (edge, i) => Number.isFinite(edge) && (i === 0 ? isSigned || edge >= 0 : edge > edges[i - 1]),
  );
  if (edges.length >= 2 && rises) return edges;
  throw new RangeError(
    `${what}: expected two or more rising values${isSigned ? "" : " from 0 up"}, received ${given}.`,
  );
}

/** As NumPy's `linspace` and `geomspace`, so that whole numbers and powers of ten fall on their edges exactly. */
export function evenEdges(low: number, high: number, count: number, isLog: boolean): Float64Array {
  const [from, to] = isLog ? [Math.log10(low), Math.log10(high)] : [low, high];
  const step = (to - from) / count;
  return new Float64Array(count + 1).map((_, i) => {
    if (i === 0 || i === count) return i === 0 ? low : high;
    const place = from + i * step;
    if (!isLog) return place;
    return Math.abs(place - Math.round(place)) < 1e-14 ? Number(`1e${Math.round(place)}`) : 10 ** place;
  });
}

function edgesInRange(caller: string, request: BinRequest, spacing: "log" | "linear"): Float64Array {
  const { bins = 20, range } = request;
  const count = checkInteger(`${caller}: bins`, bins, 1, MOST_BINS);
  const what = `${caller}: range`;
  const ends = range === undefined ? request.defaultRange(spacing) : ascending(what, range, request);
  if (ends.length !== 2) throw expected(what, "two values", ends.length);
  const [low, high] = ends;
  if (spacing === "log" && low <= 0)
    throw new RangeError(`${what}: logarithmic bins cannot start at ${low}.`);
  return evenEdges(low, high, count, spacing === "log");
}

export function makeBins(caller: string, request: BinRequest): Bins {
  const { bins, range } = request;
  const hasEdges = bins instanceof CosmoArray || isList(bins);
  if (hasEdges && range !== undefined) throw new TypeError(`${caller}: give bin edges or a range, not both.`);
  const given = hasEdges ? ascending(`${caller}: bins`, bins, request) : undefined;
  const isEven = given?.every(
    (edge, i) => i < 2 || Math.abs((edge - given[i - 1]) / (given[1] - given[0]) - 1) < 1e-6,
  );
  const natural = isEven || (given && given[0] <= 0) ? "linear" : "log";
  const spacing = checkChoice(`${caller}: spacing`, request.spacing ?? natural, ["log", "linear"]);
  const edges = given ?? edgesInRange(caller, request, spacing);
  if (spacing === "log" && edges[0] <= 0)
    throw new RangeError(`${caller}: logarithmic bins cannot start at ${edges[0]}.`);
  const centres = edges
    .slice(1)
    .map((upper, i) => (spacing === "log" ? Math.sqrt(edges[i] * upper) : (edges[i] + upper) / 2));
  return { edges, centres, spacing };
}

/** Each value's bin: -1 below the first, and the number of bins above the last. */
export function binOfEach(values: Float64Array, edges: Float64Array): Int32Array {
  const last = edges.length - 1;
  const bins = new Int32Array(values.length);
  // Edges are nearly always even, in the value or its logarithm, so a guess spares most values the search.
  const middle = last >> 1;
  const isLog = edges[0] > 0 && edges[middle] - edges[0] < (0.999 * (edges[last] - edges[0]) * middle) / last;
  const [from, to] = isLog ? [Math.log(edges[0]), Math.log(edges[last])] : [edges[0], edges[last]];
  const perBin = last / (to - from);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const guess = (((isLog ? Math.log(value) : value) - from) * perBin) | 0;
    const isRight = guess >= 0 && guess < last && edges[guess] <= value && value < edges[guess + 1];
    if (isRight) bins[i] = guess;
    else if (value === edges[last]) bins[i] = last - 1;
    else bins[i] = value >= edges[0] ? lastAtOrBefore(edges, value) : -1;
  }
  return bins;
}

/** The sum of `term` over the members of each of `count` bins. */
export function sumByBin(bins: Int32Array, count: number, term: (row: number) => number): Float64Array {
  const sums = new Float64Array(count);
  for (let i = 0; i < bins.length; i++) if (bins[i] >= 0 && bins[i] < count) sums[bins[i]] += term(i);
  return sums;
}

/** The weighted mean of `term` in each bin, whose weights add up to `totals`. A row of no weight may hold anything. */
export function meanByBin(
  bins: Int32Array,
  totals: Float64Array,
  weights: Float64Array | undefined,
  term: (row: number) => number,
): Float64Array {
  const weighted = weights ? (row: number) => (weights[row] === 0 ? 0 : weights[row] * term(row)) : term;
  return sumByBin(bins, totals.length, weighted).map((sum, bin) => sum / totals[bin]);
}

/** The least and the greatest positive value, set apart if they are equal; 1 to 10 if there is none. */
export function positiveRange(values: Float64Array): [number, number] {
  const [low, high] = extentOf([values], true) ?? [1, 10];
  return low === high ? [low / 2, high * 2] : [low, high];
}

/** The least and the greatest value that a bin can hold, set apart if they are equal. */
export function finiteRange(values: Float64Array, isLog: boolean): [number, number] {
  const [low, high] = extentOf([values], isLog) ?? (isLog ? [1, 10] : [0, 1]);
  if (high - low > 1e-12 * Math.abs(high)) return [low, high];
  const spare = Math.abs(high) / 2 || 0.5;
  return isLog ? [low / Math.sqrt(10), high * Math.sqrt(10)] : [low - spare, high + spare];
}
