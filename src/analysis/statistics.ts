// Statistics of any values in bins. The plots draw these.
import { scaled } from "../arrays/numeric-array";
import { takeRows } from "../arrays/take-rows";
import { checkNumber, checkOptions, expected } from "../support/options";
import { asQuantity } from "../units/cosmo-array";
import { CosmoArray } from "../units/public";
import { ascendingOrder, percentileOfSorted, runningSum } from "../units/reductions";
import { formatShape } from "../units/shape";
import { type Bins, binOfEach, finiteRange, makeBins, meanByBin, sumByBin } from "./bins";
import { textTable } from "./results";

/** One value a row: quantities, or plain numbers. */
export type Values = CosmoArray | ArrayLike<number>;

/** Options of `histogram`. A bin holds its lower edge, and the last holds its upper edge too. */
export interface HistogramOptions {
  /** How many bins, or their edges. By default from 10 to 80, growing with the number of values. */
  bins?: number | Values | readonly CosmoArray[];
  /** The first and the last edge. By default the least and the greatest value that a bin can hold. */
  range?: Values | readonly [CosmoArray | number, CosmoArray | number];
  /** "linear" by default. */
  spacing?: "log" | "linear";
  /** What each row counts for, in place of 1. */
  weights?: Values;
}

/** Options of `binnedStatistics`. */
export interface BinnedStatisticsOptions extends HistogramOptions {
  /** From 0 to 100; [16, 84] by default. */
  percentiles?: readonly number[];
}

type Column = CosmoArray<Float64Array>;

const OPTIONS = ["bins", "range", "spacing", "weights"];

/** Checks that there is one value a row and, if `length` is given, that there are so many rows. */
export function checkValues(what: string, values: unknown, length?: number): CosmoArray {
  const array = asQuantity(what, values);
  if (array.shape.length !== 1) {
    const remedy = array.shape.length > 1 ? " Take a .column(index) or the .norm()." : "";
    throw new RangeError(
      `${what}: expected one value a row, received shape ${formatShape(array.shape)}.${remedy}`,
    );
  }
  if (length === undefined || array.length === length) return array;
  throw new RangeError(`${what}: expected ${length} values, received ${array.length}.`);
}

export function usualBinCount(rows: number): number {
  return Math.min(Math.max(Math.round(2 * Math.cbrt(rows)), 10), 80);
}

/** Rows sorted into bins. */
class Binning {
  readonly bins: Bins;
  /** -1 for a row that is left out. */
  readonly binOf: Int32Array;
  readonly weights: CosmoArray | undefined;
  readonly amounts: Float64Array | undefined;
  outside = 0;
  unusable = 0;

  /** A row whose value in `beside` is NaN is left out. */
  constructor(
    caller: string,
    readonly values: CosmoArray,
    options: HistogramOptions,
    beside?: Float64Array,
  ) {
    const numbers = scaled(values.values, 1);
    const { bins = usualBinCount(numbers.length), range, spacing, weights } = options;
    this.bins = makeBins(caller, {
      bins,
      range,
      spacing: spacing ?? (typeof bins === "number" ? "linear" : undefined),
      like: values,
      isSigned: true,
      defaultRange: (chosen) => finiteRange(numbers, chosen === "log"),
    });
    this.weights =
      weights === undefined ? undefined : checkValues(`${caller}: weights`, weights, values.length);
    const amounts = this.weights && scaled(this.weights.values, 1);
    const binOf = binOfEach(numbers, this.bins.edges);
    const { count } = this;
    for (let row = 0; row < binOf.length; row++) {
      if (binOf[row] < 0 || binOf[row] >= count) this.outside++;
      else if ((amounts && !Number.isFinite(amounts[row])) || (beside && Number.isNaN(beside[row])))
        this.unusable++;
      else continue;
      binOf[row] = -1;
    }
    [this.binOf, this.amounts] = [binOf, amounts];
  }

  get count(): number {
    return this.bins.centres.length;
  }

  sum(term: (row: number) => number): Float64Array {
    return sumByBin(this.binOf, this.count, term);
  }
}

const inUnitOf = (like: CosmoArray, values: Float64Array): Column => like.withValues(values, [values.length]);

/** What all results in bins have. */
export abstract class Binned {
  /** The edges of the bins: one more than there are bins. */
  readonly edges: Column;
  /** The middle of each bin, which is the geometric one for logarithmic bins. */
  readonly centres: Column;
  /** The upper edge of each bin less the lower. */
  readonly widths: Column;
  /** How many rows count in no bin: those outside the bins, those with a NaN, and those with no finite weight. */
  readonly leftOut: number;
  /** @internal How many of those lie outside the bins. */
  readonly outside: number;

  /** @internal */
  constructor({ values, bins, outside, unusable }: Binning) {
    this.edges = inUnitOf(values, bins.edges);
    this.centres = inUnitOf(values, bins.centres);
    this.widths = inUnitOf(
      values,
      bins.centres.map((_, bin) => bins.edges[bin + 1] - bins.edges[bin]),
    );
    this.leftOut = outside + unusable;
    this.outside = outside;
  }

  /** One row a bin, for a table. */
  columns(): Record<string, CosmoArray> {
    return { centre: this.centres, lowerEdge: this.edges.slice(0, -1), upperEdge: this.edges.slice(1) };
  }

  /** The bins as a table. */
  toString(): string {
    return textTable(`${this.centres.length} bins; rows left out: ${this.leftOut}`, this.columns());
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

/** How values are distributed. */
export class Histogram extends Binned {
  /** The number of values in each bin or, as in NumPy, the sum of their weights. */
  readonly counts: Float64Array;
  /** `counts`, with the unit of the weights. */
  readonly totals: Column;
  /** The Poisson error of each total: the root of the sum of the squared weights. */
  readonly errors: Column;
  private readonly isWeighted: boolean;

  /** @internal */
  constructor(binning: Binning) {
    super(binning);
    const { weights, amounts } = binning;
    this.isWeighted = weights !== undefined;
    this.counts = binning.sum(amounts ? (row) => amounts[row] : () => 1);
    this.totals = weights ? inUnitOf(weights, this.counts) : new CosmoArray(this.counts);
    const squares = amounts ? binning.sum((row) => amounts[row] * amounts[row]) : this.counts;
    this.errors = inUnitOf(this.totals, squares.map(Math.sqrt));
  }

  /** One row a bin, for a table. */
  override columns(): Record<string, CosmoArray> {
    return { ...super.columns(), [this.isWeighted ? "total" : "count"]: this.totals, error: this.errors };
  }
}

/** One quantity in bins of another. The statistics of an empty bin are NaN. */
export class BinnedStatistics extends Binned {
  /** The number of rows in each bin, whatever their weights. */
  readonly counts: Float64Array;
  /** The mean in each bin. */
  readonly mean: Column;
  /** The standard deviation about the mean, with no correction for the sample's size. */
  readonly std: Column;
  /** The median in each bin. */
  readonly median: Column;
  /** An array for each percentile, in the order asked for. */
  readonly percentiles: readonly Column[];

  /** @internal */
  constructor(
    binning: Binning,
    y: Column,
    private readonly percents: readonly number[],
  ) {
    super(binning);
    const { amounts, binOf } = binning;
    this.counts = binning.sum(() => 1);
    const totals = amounts ? binning.sum((row) => amounts[row]) : this.counts;
    const average = (term: (row: number) => number): Float64Array => meanByBin(binOf, totals, amounts, term);
    const means = average((row) => y.values[row]);
    this.mean = inUnitOf(y, means);
    this.std = inUnitOf(y, average((row) => (y.values[row] - means[binOf[row]]) ** 2).map(Math.sqrt));

    const weights = amounts && byBin(amounts, binOf, this.counts);
    const finders = byBin(y.values, binOf, this.counts).map((members, bin) =>
      weights
        ? weightedPercentiles(members, weights[bin])
        : percentileOfSorted.bind(undefined, members.sort()),
    );
    const at = (percent: number): Column =>
      inUnitOf(
        y,
        Float64Array.from(finders, (find) => find(percent)),
      );
    this.median = at(50);
    this.percentiles = percents.map(at);
  }

  /** One row a bin, for a table. The 16th percentile is "p16". */
  override columns(): Record<string, CosmoArray> {
    const { mean, std, median, percentiles } = this;
    const bands = Object.fromEntries(this.percents.map((percent, i) => [`p${percent}`, percentiles[i]]));
    return {
      ...super.columns(),
      count: new CosmoArray(Uint32Array.from(this.counts)),
      mean,
      std,
      median,
      ...bands,
    };
  }
}

/** A copy of the values of each bin's rows. */
function byBin(values: Float64Array, binOf: Int32Array, counts: Float64Array): Float64Array[] {
  const members = Array.from(counts, (count) => new Float64Array(count));
  const filled = new Uint32Array(counts.length);
  for (let row = 0; row < binOf.length; row++)
    if (binOf[row] >= 0) members[binOf[row]][filled[binOf[row]]++] = values[row];
  return members;
}

/** The least value at which the weight so far reaches a share of the whole: NumPy's "inverted_cdf". */
function weightedPercentiles(values: Float64Array, weights: Float64Array): (percent: number) => number {
  const order = ascendingOrder(values).filter((row) => weights[row] > 0);
  const reached = runningSum(takeRows(weights, 1, order));
  const total = reached[reached.length - 1];
  return (percent) => values[order[reached.findIndex((sum) => sum / total >= percent / 100)]] ?? Number.NaN;
}

/** Counts values, or adds up their weights, in bins. */
export function histogram(values: Values, options: HistogramOptions = {}): Histogram {
  checkOptions("histogram", options, OPTIONS);
  return new Histogram(new Binning("histogram", checkValues("histogram", values), options));
}

/** The mean, spread, median and percentiles of `y` in bins of `x`. */
export function binnedStatistics(
  x: Values,
  y: Values,
  options: BinnedStatisticsOptions = {},
): BinnedStatistics {
  const caller = "binnedStatistics";
  checkOptions(caller, options, [...OPTIONS, "percentiles"]);
  const { percentiles = [16, 84] } = options;
  if (!Array.isArray(percentiles))
    throw expected(`${caller}: percentiles`, "a list, such as [16, 84]", percentiles);
  const percents = percentiles.map((percent) => checkNumber(`${caller}: percentiles`, percent, 0, 100));
  const across = checkValues(`${caller}: x`, x);
  const up = checkValues(`${caller}: y`, y, across.length);
  const numbers = scaled(up.values, 1);
  const binning = new Binning(caller, across, options, numbers);
  const negative = binning.amounts?.find((weight) => weight < 0);
  if (negative !== undefined) throw expected(`${caller}: weights`, "values of 0 or more", negative);
  return new BinnedStatistics(binning, up.withValues(numbers), percents);
}
