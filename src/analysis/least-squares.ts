// The minimum of a sum of squares, and the covariance there. The steps are ml-levenberg-marquardt's.

/** The numbers whose squares are summed, for given parameters. */
export type Residuals = (parameters: readonly number[]) => Float64Array;

export interface Minimum {
  parameters: number[];
  sumOfSquares: number;
  /** For residuals of unit variance. Undefined if the residuals do not tell the parameters apart. */
  covariance: number[][] | undefined;
}

const MOST_ROUNDS = 500;
const STEPS_A_ROUND = 3;
const SETTLED = 1e-13;
const DIFFERENCE = 1e-5;
// Below this ratio of singular values, the differences' own error decides the answer.
const DEGENERATE = 1e-8;

const sumOfSquares = (values: Float64Array): number => values.reduce((sum, value) => sum + value * value, 0);

/** A row for each parameter, by central differences. */
function derivatives(residuals: Residuals, at: readonly number[], steps: readonly number[]): Float64Array[] {
  return steps.map((step, k) => {
    const [above, below] = [step, -step].map((shift) => residuals(at.with(k, at[k] + shift)));
    return above.map((value, row) => (value - below[row]) / (2 * step));
  });
}

function covarianceFrom(slopes: Float64Array[]): number[][] | undefined {
  const { Matrix, SingularValueDecomposition }: typeof import("ml-matrix") = require("ml-matrix");
  const norms = slopes.map((row) => Math.sqrt(sumOfSquares(row)));
  if (!norms.every((norm) => norm > 0 && norm < Infinity)) return undefined;
  const jacobian = new Matrix(slopes.map((row, k) => row.map((slope) => slope / norms[k]))).transpose();
  const { diagonal, rightSingularVectors: v } = new SingularValueDecomposition(jacobian, {
    computeLeftSingularVectors: false,
  });
  if (!(Math.min(...diagonal) > DEGENERATE * Math.max(...diagonal))) return undefined;
  return norms.map((first, i) =>
    norms.map(
      (second, j) =>
        diagonal.reduce((sum, s, k) => sum + (v.get(i, k) * v.get(j, k)) / (s * s), 0) / (first * second),
    ),
  );
}

/**
 * The library has no test of convergence, keeps steps that go uphill, and damps all parameters alike. So it is
 * given a few steps at a time, from the best point so far, with parameters scaled to have equal effect.
 * `sizes` are the parameters' typical sizes, for when they pass through zero.
 */
export function leastSquares(
  caller: string,
  residuals: Residuals,
  start: readonly number[],
  sizes: readonly number[],
): Minimum {
  // Loaded on first use, which keeps the package quick to import.
  const { levenbergMarquardt }: typeof import("ml-levenberg-marquardt") = require("ml-levenberg-marquardt");
  const first = residuals(start);
  let [best, least, damping] = [[...start], sumOfSquares(first), 1];
  if (!Number.isFinite(least))
    throw new RangeError(
      `${caller}: the model is not finite at the initial parameters. Start from other values.`,
    );
  const data = { x: first.map((_, row) => row), y: new Float64Array(first.length) };
  const stepsAt = (at: number[]): number[] =>
    at.map((value, k) => DIFFERENCE * Math.max(Math.abs(value), 1e-2 * sizes[k]));

  for (let round = 0; least > 0 && damping < 1e9; round++) {
    if (round === MOST_ROUNDS) {
      throw new RangeError(
        `${caller}: the fit does not settle. The data may not fix every parameter: fit fewer, or start from other values.`,
      );
    }
    const [from, scale, steps] = [best, Math.sqrt(least), stepsAt(best)];
    const effects = derivatives(residuals, from, steps).map(
      (row, k) => Math.sqrt(sumOfSquares(row)) / scale || 1 / sizes[k],
    );
    const moved = (shifts: readonly number[]): number[] =>
      from.map((value, k) => value + shifts[k] / effects[k]);
    const model = (shifts: number[]): ((row: number) => number) => {
      const values = residuals(moved(shifts));
      return (row) => values[row] / scale;
    };
    const { parameterValues } = levenbergMarquardt(data, model, {
      initialValues: from.map(() => 0),
      damping,
      maxIterations: STEPS_A_ROUND,
      errorTolerance: 0,
      centralDifference: true,
      gradientDifference: steps.map((step, k) => step * effects[k]),
    });
    const reached = sumOfSquares(residuals(moved(parameterValues)));
    const gain = 1 - reached / least;
    if (gain > 0) [best, least] = [moved(parameterValues), reached];
    damping = gain > SETTLED ? Math.max(damping / 10, 1e-12) : damping * 30;
  }
  return {
    parameters: best,
    sumOfSquares: least,
    covariance: covarianceFrom(derivatives(residuals, best, stepsAt(best))),
  };
}
