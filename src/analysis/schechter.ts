import { sumOf } from "../arrays/numeric-array";
import { expected } from "../support/options";
import { CosmoArray } from "../units/public";
import { checkEnoughPoints, Fit, fromLogarithms } from "./fit";
import { leastSquares } from "./least-squares";
import { MassFunction } from "./results";

const CALLER = "fitSchechter";
const STEPS_A_BIN = 32;

/** dn / dlog10(M) at ln(M / M*), for a normalisation of 1. */
const schechter = (lnRatio: number, slope: number): number =>
  Math.LN10 * Math.exp((slope + 1) * lnRatio - Math.exp(lnRatio));

/** Its square is what a count adds to twice the negative logarithm of the Poisson likelihood. */
function devianceResidual(count: number, mean: number): number {
  if (count === 0) return Math.sqrt(2 * mean);
  const excess = mean / count - 1;
  const logarithm = excess > -0.5 ? Math.log1p(excess) : Math.log(mean / count);
  return Math.sign(excess) * Math.sqrt(2 * count * Math.max(excess - logarithm, 0));
}

/**
 * Fits dn/dlog10(M) = ln(10) normalisation (M / mass)^(slope + 1) exp(-M / mass) to a mass function. The counts are
 * taken as Poisson's, so sparse and empty bins count for what they are worth, and the curve is averaged over each bin.
 */
export function fitSchechter(massFunction: MassFunction): Fit<"normalisation" | "mass" | "slope"> {
  if (!(massFunction instanceof MassFunction))
    throw expected(CALLER, "the result of massFunction()", massFunction, "For other data, use fitCurve.");
  const { counts, values, masses } = massFunction;
  const filled = [...counts.keys()].filter((bin) => counts[bin] > 0);
  checkEnoughPoints(CALLER, filled.length, 3, "bins that are not empty");
  const edges = massFunction.edges.values.map(Math.log);
  const dex = (bin: number): number => (edges[bin + 1] - edges[bin]) / Math.LN10;
  const volume = counts[filled[0]] / (values.values[filled[0]] * dex(filled[0]));

  const meanCounts = ([lnNormalisation, lnMass, slope]: readonly number[]): Float64Array =>
    Float64Array.from(counts, (_, bin) => {
      // By Simpson's rule.
      let sum = 0;
      for (let i = 0; i <= STEPS_A_BIN; i++) {
        const weight = i % STEPS_A_BIN === 0 ? 1 : 2 + 2 * (i % 2);
        sum +=
          weight * schechter(edges[bin] + (i / STEPS_A_BIN) * (edges[bin + 1] - edges[bin]) - lnMass, slope);
      }
      return (Math.exp(lnNormalisation) * volume * dex(bin) * sum) / (3 * STEPS_A_BIN);
    });
  const knee = Math.log(masses.values[filled[filled.length - 1]]);
  const start = [Math.log(sumOf([...counts]) / sumOf([...meanCounts([0, knee, -1.3])])), knee, -1.3];
  const residuals = (parameters: readonly number[]): Float64Array =>
    meanCounts(parameters).map((mean, bin) => devianceResidual(counts[bin], mean));

  return new Fit(
    CALLER,
    (x, { normalisation, mass, slope }) => {
      const at = masses.operand(CALLER, x).like(masses);
      const curve = at.values.map(
        (m) => normalisation.value * schechter(Math.log(m / mass.value), slope.value),
      );
      return values.withValues(curve, at.shape);
    },
    { normalisation: values, mass: masses, slope: new CosmoArray(new Float64Array(0)) },
    fromLogarithms(leastSquares(CALLER, residuals, start, [100, 100, 100]), 2),
    { points: counts.length, hasErrors: true },
  );
}
