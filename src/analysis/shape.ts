import type { Vector3 } from "../galaxy/public";
import { checkFlag, checkOptions } from "../support/options";
import { CosmoArray } from "../units/public";
import { type Eigenpair, symmetricEigen } from "./eigen";
import { type FieldChoice, type Particles, Population } from "./particles";
import { type CentreOptions, Sample } from "./sample";

/** Options of `shape`. */
export interface ShapeOptions extends CentreOptions {
  /** Use the particles in an ellipsoid with the volume of this sphere. By default, all particles. */
  radius?: CosmoArray;
  /** Refit the ellipsoid until it has the shape of what it holds. True by default; a sphere biases towards round. */
  iterate?: boolean;
  /** Divide each particle's term by its squared distance, in the ellipsoid's measure. False by default. */
  reduced?: boolean;
  /** By default the masses. */
  weights?: FieldChoice | null;
}

/** The ellipsoid, with semi-axes a >= b >= c, that has the particles' second moments. */
export interface HaloShape {
  /** b / a. */
  intermediateToMajor: number;
  /** c / a. */
  minorToMajor: number;
  /** (a² - b²) / (a² - c²): 0 is oblate, and 1 prolate. */
  triaxiality: number;
  /** Unit vectors along a, b and c. As the rows of a rotation matrix, they turn these to x, y and z. */
  axes: [Vector3, Vector3, Vector3];
  /** The weighted mean of x_i x_j, 3 x 3. */
  tensor: CosmoArray<Float64Array>;
  /** How many particles were used. */
  count: number;
  /** False if the ellipsoid was still changing after 100 fits. */
  converged: boolean;
}

const MOST_FITS = 100;
const SETTLED = 1e-4;
const SPHERE = symmetricEigen([1, 0, 0, 0, 1, 0, 0, 0, 1]);

interface Fit {
  offsets: Float64Array;
  weights: Float64Array;
  radius: number;
  reduced: boolean;
}

/** The second moments inside an ellipsoid with the proportions of `outline`. */
function secondMoments(
  { offsets, weights, radius, reduced }: Fit,
  outline: Eigenpair[],
): { tensor: Float64Array; count: number } {
  const meanSquare = Math.cbrt(outline[0].value * outline[1].value * outline[2].value);
  const m = outline.flatMap(({ value, vector }) => vector.map((x) => x * Math.sqrt(meanSquare / value)));
  const tensor = new Float64Array(9);
  let [count, total] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    let squared = 0;
    for (let k = 0; k < 9; k += 3) {
      squared += (m[k] * offsets[3 * i] + m[k + 1] * offsets[3 * i + 1] + m[k + 2] * offsets[3 * i + 2]) ** 2;
    }
    if (squared > radius ** 2 || (reduced && squared === 0)) continue;
    const weight = reduced ? weights[i] / squared : weights[i];
    for (let j = 0; j < 3; j++) {
      for (let k = 0; k < 3; k++) tensor[3 * j + k] += weight * (offsets[3 * i + j] * offsets[3 * i + k]);
    }
    total += weights[i];
    count++;
  }
  return { tensor: tensor.map((sum) => sum / total), count };
}

const ratios = ([a, ...others]: Eigenpair[]): number[] =>
  others.map(({ value }) => Math.sqrt(Math.max(value, 0) / a.value));

/** Axis ratios and principal axes, from the second moments about the centre. */
export function shape(particles: Particles, options: ShapeOptions = {}): HaloShape {
  checkOptions("shape", options, ["centre", "radius", "iterate", "reduced", "weights"]);
  const population = new Population("shape", particles);
  const sample = new Sample(population, { centre: options.centre });
  const fit: Fit = {
    offsets: sample.offsets,
    weights: sample.weights(options.weights).values,
    radius: options.radius === undefined ? Infinity : population.lengths("radius", options.radius)[0],
    reduced: checkFlag("shape: reduced", options.reduced, false),
  };
  const iterate = checkFlag("shape: iterate", options.iterate, true);

  let moments = secondMoments(fit, SPHERE);
  let outline = symmetricEigen(moments.tensor);
  let converged = !iterate || (fit.radius === Infinity && !fit.reduced);
  // A flat or empty outline has no volume to keep.
  for (let fits = 1; !converged && fits < MOST_FITS && ratios(outline)[1] > 1e-6; fits++) {
    const before = ratios(outline);
    moments = secondMoments(fit, outline);
    outline = symmetricEigen(moments.tensor);
    converged = ratios(outline).every((ratio, i) => Math.abs(ratio / before[i] - 1) < SETTLED);
  }
  const [q, s] = ratios(outline);
  if (fit.radius < Infinity) {
    // The fitted ellipsoid has the sphere's volume, so its major axis is longer than the radius.
    const major = iterate && q * s > 0 ? fit.radius / Math.cbrt(q * s) : fit.radius;
    sample.completeness.warnIfBeyond("the ellipsoid", sample.centre, major);
  }
  return {
    intermediateToMajor: q,
    minorToMajor: s,
    triaxiality: (1 - q * q) / (1 - s * s),
    axes: [outline[0].vector, outline[1].vector, outline[2].vector],
    tensor: (fit.reduced ? new CosmoArray(moments.tensor) : population.length.pow(2)).withValues(
      moments.tensor,
      [3, 3],
    ),
    count: moments.count,
    converged,
  };
}
