import { scaled } from "../arrays/numeric-array";
import { everyRow } from "../arrays/rows";
import { checkOptions, expected, isPlainObject } from "../support/options";
import { warn } from "../support/warn";
import { asQuantity } from "../units/cosmo-array";
import { CosmoArray } from "../units/public";
import { leastSquares, type Minimum } from "./least-squares";
import { withUnitOf } from "./sample";
import { checkValues, type Values } from "./statistics";

/** A curve: its values at `x`, for given parameters. */
export type FitModel<Name extends string> = (
  x: CosmoArray,
  parameters: Readonly<Record<Name, CosmoArray>>,
) => Values;

/** Options of `fitCurve`. */
export interface FitOptions<Name extends string> {
  /** Where the search starts. Each parameter keeps the unit that it has here. */
  initial: Readonly<Record<Name, CosmoArray | number>>;
  /** The standard error of each `y`, or one for all. Without it, the scatter about the curve stands in. */
  errors?: Values | number;
}

/** The curve that fits best. */
export class Fit<Name extends string = string> {
  /** The best value of each parameter. */
  readonly parameters: Readonly<Record<Name, CosmoArray<Float64Array>>>;
  /** The standard error of each; infinite if the data do not tell the parameters apart. */
  readonly errors: Readonly<Record<Name, CosmoArray<Float64Array>>>;
  /** In the order and the units of `parameters`. */
  readonly covariance: readonly (readonly number[])[];
  /** The sum of the squared residuals, each over its error where there are errors. */
  readonly chiSquared: number;
  /** The number of points that were fitted, less the number of parameters. */
  readonly degreesOfFreedom: number;

  /** @internal `like` gives each parameter's unit; `hasErrors` is false if the scatter must stand in for them. */
  constructor(
    caller: string,
    private readonly curve: (
      x: Values | number,
      parameters: Readonly<Record<Name, CosmoArray>>,
    ) => CosmoArray<Float64Array>,
    like: Readonly<Record<Name, CosmoArray>>,
    minimum: Minimum,
    { points, hasErrors }: { points: number; hasErrors: boolean },
  ) {
    const { parameters, sumOfSquares, covariance } = minimum;
    this.chiSquared = sumOfSquares;
    this.degreesOfFreedom = points - parameters.length;
    const variance = hasErrors
      ? 1
      : this.degreesOfFreedom > 0
        ? sumOfSquares / this.degreesOfFreedom
        : Infinity;
    this.covariance = parameters.map((_, i) =>
      parameters.map((_, j) => (covariance ? variance * covariance[i][j] : Infinity)),
    );
    this.parameters = named(like, parameters);
    this.errors = named(
      like,
      this.covariance.map((row, k) => Math.sqrt(row[k])),
    );
    if (covariance) return;
    warn(
      "HALOTREE_FIT_DEGENERATE",
      `${caller}: the data do not fix every parameter, so the curve may fit but the errors are infinite. ` +
        "Fit a wider range, or fewer parameters, or start from other values.",
    );
  }

  /** The fitted curve at `x`, in the unit of the values that were fitted. */
  at(x: Values | number): CosmoArray<Float64Array> {
    return this.curve(x, this.parameters);
  }

  /** The parameters with their errors. */
  toString(): string {
    const lines = (Object.keys(this.parameters) as Name[]).map((name) => {
      const [best, error] = [this.parameters[name], this.errors[name]];
      return `  ${name} = ${new CosmoArray(best.values, { shape: [] })} ± ${error}`;
    });
    return [
      `Fit with chi² = ${Number(this.chiSquared.toPrecision(5))} for ${this.degreesOfFreedom} degrees of freedom`,
      ...lines,
    ].join("\n");
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

function named<Name extends string>(
  like: Readonly<Record<Name, CosmoArray>>,
  numbers: readonly number[],
): Record<Name, CosmoArray<Float64Array>> {
  const entries = Object.entries<CosmoArray>(like).map(([name, unit], k) => [
    name,
    withUnitOf(unit, numbers[k]),
  ]);
  return Object.fromEntries(entries);
}

export function checkEnoughPoints(caller: string, points: number, parameters: number, what: string): void {
  if (points >= Math.max(parameters, 2)) return;
  throw new RangeError(
    `${caller}: ${parameters} parameters need at least ${Math.max(parameters, 2)} ${what}, and there are ${points}.`,
  );
}

const CALLER = "fitCurve";

function checkInitial<Name extends string>(initial: unknown): Record<Name, CosmoArray> {
  const entries = Object.entries(isPlainObject(initial) ? initial : {}).map(([name, value]) => {
    const start = asQuantity(`${CALLER}: initial.${name}`, value);
    if (start.values.length === 1 && Number.isFinite(start.value)) return [name, start];
    throw new RangeError(`${CALLER}: expected initial.${name} to be one finite value, received ${start}.`);
  });
  if (entries.length > 0) return Object.fromEntries(entries);
  throw expected(`${CALLER}: initial`, "the parameters by name, such as { slope: 1 }", initial);
}

/**
 * Fits a curve by least squares, as SciPy's `curve_fit` does with `absolute_sigma` where there are errors.
 * Rows in which `x`, `y` or the error is NaN, such as empty bins, are left out.
 */
export function fitCurve<Name extends string>(
  model: FitModel<Name>,
  x: Values,
  y: Values,
  options: FitOptions<Name>,
): Fit<Name> {
  checkOptions(CALLER, options, ["initial", "errors"]);
  if (typeof model !== "function")
    throw expected(`${CALLER}: model`, "a function of x and the parameters", model);
  const initial = checkInitial<Name>(options?.initial);
  const allX = checkValues(`${CALLER}: x`, x);
  const allY = checkValues(`${CALLER}: y`, y, allX.length);
  const given =
    options.errors === undefined ? undefined : allY.operand(`${CALLER}: errors`, options.errors).like(allY);
  if (given && given.shape.length > 0) checkValues(`${CALLER}: errors`, given, allX.length);
  const columns = [scaled(allX.values, 1), scaled(allY.values, 1)];
  const errors = columns[0].map((_, row) => (given ? given.values[given.shape.length > 0 ? row : 0] : 1));
  const rows = everyRow(allX.length).filter(
    (row) => ![...columns, errors].some((column) => Number.isNaN(column[row])),
  );
  const bad = rows.find((row) => !(Number.isFinite(columns[0][row] + columns[1][row]) && errors[row] > 0));
  if (bad !== undefined) {
    throw new RangeError(
      `${CALLER}: row ${bad} has an infinite value, or an error that is not above 0. Leave such rows out with select().`,
    );
  }
  const start = Object.values<CosmoArray>(initial).map(({ value }) => value);
  checkEnoughPoints(CALLER, rows.length, start.length, "points");

  const curve = (
    at: Values | number,
    parameters: Readonly<Record<Name, CosmoArray>>,
  ): CosmoArray<Float64Array> => {
    const points = allX.operand(`${CALLER}: x`, at).like(allX);
    const values = allY.operand(`${CALLER}: the model`, model(points, parameters)).like(allY);
    if (values.values.length === points.values.length) return values.reshape(points.shape);
    throw new RangeError(
      `${CALLER}: the model gave ${values.values.length} values for ${points.values.length} points.`,
    );
  };
  const kept = allX.select(rows);
  const residuals = (numbers: readonly number[]): Float64Array =>
    curve(kept, named(initial, numbers)).values.map(
      (value, i) => (value - columns[1][rows[i]]) / errors[rows[i]],
    );
  const minimum = leastSquares(
    CALLER,
    residuals,
    start,
    start.map((value) => Math.abs(value) || 1),
  );
  return new Fit(CALLER, curve, initial, minimum, { points: rows.length, hasErrors: given !== undefined });
}

/** A minimum whose first `count` parameters were logarithms, in terms of the parameters themselves. */
export function fromLogarithms({ parameters, covariance, sumOfSquares }: Minimum, count: number): Minimum {
  const slopes = parameters.map((value, k) => (k < count ? Math.exp(value) : 1));
  return {
    sumOfSquares,
    parameters: parameters.map((value, k) => (k < count ? slopes[k] : value)),
    covariance: covariance?.map((row, i) => row.map((value, j) => value * slopes[i] * slopes[j])),
  };
}
