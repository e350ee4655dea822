// The profile of Navarro, Frenk and White: density = scaleDensity / (x (1 + x)^2), with x = r / scaleRadius.
import { Snapshot } from "../snapshot/public";
import { checkOptions, expected } from "../support/options";
import { CosmoArray } from "../units/public";
import { checkEnoughPoints, Fit, fromLogarithms } from "./fit";
import { leastSquares } from "./least-squares";
import { type OverdensityOptions, sphericalOverdensity, surroundingsOf } from "./overdensity";
import { type Particles, Population } from "./particles";
import { Profile } from "./results";
import { Sample } from "./sample";

/** The mass inside x, over 4 pi scaleDensity scaleRadius^3. At small x the closed form cancels. */
const enclosed = (x: number): number =>
  x < 1e-3 ? x * x * (1 / 2 - x * (2 / 3 - x * (3 / 4 - x * 0.8))) : Math.log1p(x) - x / (1 + x);

/**
 * Fits an NFW profile to the result of `densityProfile`, by least squares in the logarithm of the density, with equal
 * weight for every shell that is not empty. The curve is averaged over each shell, and the errors follow the scatter.
 */
export function fitNfw(profile: Profile): Fit<"scaleDensity" | "scaleRadius"> {
  const caller = "fitNfw";
  if (!(profile instanceof Profile))
    throw expected(caller, "the result of densityProfile()", profile, "For other data, use fitCurve.");
  const { values, radii } = profile;
  if (profile.projected || !/density$/i.test(profile.name))
    throw new TypeError(
      `${caller}: expected the result of densityProfile(), received a profile of "${profile.name}".`,
    );
  const edges = profile.edges.values;
  const shells = [...values.values.keys()].filter((shell) => values.values[shell] > 0);
  checkEnoughPoints(caller, shells.length, 2, "shells that are not empty");
  const residuals = ([lnDensity, lnRadius]: readonly number[]): Float64Array =>
    Float64Array.from(shells, (shell) => {
      const [inner, outer] = [edges[shell], edges[shell + 1]].map((r) => r / Math.exp(lnRadius));
      const mean = (3 * (enclosed(outer) - enclosed(inner))) / (outer ** 3 - inner ** 3);
      return lnDensity + Math.log(mean / values.values[shell]);
    });
  const middle = shells[shells.length >> 1];
  const start = [Math.log(4 * values.values[middle]), Math.log(radii.values[middle])];
  return new Fit(
    caller,
    (x, { scaleDensity, scaleRadius }) => {
      const at = radii.operand(caller, x).like(radii);
      const ratios = at.values.map((r) => r / scaleRadius.value);
      return values.withValues(
        ratios.map((ratio) => scaleDensity.value / (ratio * (1 + ratio) ** 2)),
        at.shape,
      );
    },
    { scaleDensity: values, scaleRadius: radii },
    fromLogarithms(leastSquares(caller, residuals, start, [100, 100]), 2),
    { points: shells.length, hasErrors: false },
  );
}

/** The mass-weighted mean radius, over the outer radius, of a halo of concentration c. It falls from 2/3. */
const meanRadius = (c: number): number => (c - 2 * Math.log1p(c) + c / (1 + c)) / (c * enclosed(c));

const [LEAST_CONCENTRATION, GREATEST_CONCENTRATION] = [1e-2, 1e5];

/**
 * The concentration of the NFW halo that has the same mean radius inside an overdensity radius, R200c by default.
 * It needs no bins and no fit. NaN if no NFW halo has that mean radius, as when the centre is empty.
 */
export function nfwConcentration(
  particles: Particles,
  options: OverdensityOptions = {},
): CosmoArray<Float64Array> {
  const caller = "nfwConcentration";
  checkOptions(caller, options, ["centre", "threshold"]);
  const { mass, radius } = sphericalOverdensity(particles, options);
  const { all, centre } = surroundingsOf(particles, options.centre);
  const near = all instanceof Snapshot && centre ? all.region({ centre, radius }) : all;
  const sample = new Sample(new Population(caller, near), { centre, radius });
  const masses = sample.weights().like(mass).values;
  const outer = radius.like(sample.population.length).value;
  // The mass that the overdensity interpolates between two particles lies at the edge, and adds nothing here.
  const target = 1 - masses.reduce((sum, m, i) => sum + m * (1 - sample.radii[i] / outer), 0) / mass.value;
  let [low, high] = [LEAST_CONCENTRATION, GREATEST_CONCENTRATION];
  const exists = target < meanRadius(low) && target > meanRadius(high);
  for (let step = 0; step < 60; step++) {
    const middle = Math.sqrt(low * high);
    if (meanRadius(middle) > target) low = middle;
    else high = middle;
  }
  return new CosmoArray(Float64Array.of(exists ? low : Number.NaN), { shape: [] });
}
