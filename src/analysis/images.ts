import { isFloatArray, scaled } from "../arrays/numeric-array";
import { ParticleSet } from "../snapshot/public";
import { checkRun } from "../spatial/checks";
import type { RunOptions } from "../spatial/public";
import { trackActivity } from "../support/activity";
import { checkOptions } from "../support/options";
import { stage } from "../support/progress";
import { warn } from "../support/warn";
import { type CosmoArray, concatenate, type FloatArray } from "../units/public";
import { Completeness } from "./completeness";
import { paint } from "./paint";
import { checkDimensions, type FieldChoice, type Part, type Particles, Population } from "./particles";
import { nameOfDensity } from "./profiles";
import { SphImage } from "./results";
import { AXES, withUnitOf } from "./sample";
import { lengthsToDraw } from "./smoothing";
import { planView, type ViewAxis, type ViewOptions, warnIfViewIsBeyond } from "./view";

/** Options of `sphSlice`. */
export interface SphSliceOptions extends ViewOptions, Pick<RunOptions, "threads" | "signal" | "onProgress"> {
  /** Show the weighted mean of this field. Without it, the image is the density of the weights. */
  field?: FieldChoice;
  /** By default the masses; `null` for equal weights. */
  weights?: FieldChoice | null;
  /** By default the file's for gas, and those of `smoothingLengths` for other types. */
  smoothingLengths?: FieldChoice;
}

/** Options of `sphProjection`. */
export interface SphProjectionOptions extends SphSliceOptions {
  /** Use only the particles in a slab this thick, about the centre. By default, all. */
  depth?: CosmoArray;
}

export const PROJECTION_OPTIONS = [
  "field",
  "weights",
  "smoothingLengths",
  "centre",
  "width",
  "depth",
  "resolution",
  "axis",
  "threads",
  "signal",
  "onProgress",
];

const floats = ({ values }: CosmoArray): FloatArray => (isFloatArray(values) ? values : scaled(values, 1));

/** The lengths that a file stores for stars and black holes measure the gas around them, so they are not used. */
function hasOwnLengths(part: Part): boolean {
  if (!(part instanceof ParticleSet)) return part.smoothingLengths !== undefined;
  return part.type === "gas" && part.source.storedName("SmoothingLengths") !== undefined;
}

async function lengthsOf(
  population: Population,
  choice: FieldChoice | undefined,
  run: RunOptions,
): Promise<FloatArray> {
  const { caller, parts, length } = population;
  const found: CosmoArray[] = choice === undefined ? [] : [population.field("smoothingLengths", choice)];
  for (const part of choice === undefined ? parts : []) {
    const controls = stage(run, found.length / parts.length, (found.length + 1) / parts.length);
    found.push(
      hasOwnLengths(part)
        ? population.standardOf(part, "smoothingLengths")
        : await lengthsToDraw(part, { ...run, ...controls }),
    );
  }
  const all = checkDimensions(
    `${caller}: smoothingLengths`,
    found.length > 1 ? concatenate(found) : found[0],
    "cm",
  );
  return floats(withUnitOf(all, 1).like(length).value === 1 ? all : all.like(length));
}

function edgesOf({ centre, extent, pixels }: ViewAxis, length: CosmoArray): CosmoArray<Float64Array> {
  return withUnitOf(
    length,
    new Float64Array(pixels + 1).map((_, i) => centre + extent * (i / pixels - 0.5)),
  );
}

/** They are drawn, as a signed quantity needs them, but are more often a flag in a field. */
function warnIfNegative(caller: string, weights: FloatArray): void {
  if (!weights.some((weight) => weight < 0)) return;
  warn(
    "HALOTREE_NEGATIVE_WEIGHTS",
    `${caller}: some weights are negative, and are subtracted from the image. If they are flags, as in EAGLE's StarFormationRates, mask those particles out first.`,
  );
}

async function render(
  caller: string,
  particles: Particles,
  options: SphProjectionOptions,
  isWidthChosen = options?.width !== undefined,
): Promise<SphImage> {
  const slice = caller === "sphSlice";
  checkOptions(
    caller,
    options,
    PROJECTION_OPTIONS.filter((name) => !slice || name !== "depth"),
  );
  const { threads } = checkRun(caller, options);
  const population = new Population(caller, particles);
  if (slice) population.requireThreeDimensions("its kernel");
  const frame = planView(population, options);
  const weights = population.weights(options.weights);
  const amounts = floats(weights);
  if (options.field === undefined) new Completeness(population).warnIfSubsampled();
  if (options.weights) warnIfNegative(caller, amounts);
  const field = options.field === undefined ? undefined : population.field("field", options.field);

  return trackActivity(slice ? "Slicing" : "Projecting", options, async (controls) => {
    const searching =
      options.smoothingLengths === undefined && !population.parts.every(hasOwnLengths) ? 0.7 : 0;
    const lengths = await lengthsOf(population, options.smoothingLengths, {
      threads,
      ...stage(controls, 0, searching),
    });
    const view = frame(lengths);
    warnIfViewIsBeyond(population, view, {
      centre: options.centre !== undefined,
      width: isWidthChosen,
      slice,
    });
    const painted = {
      coordinates: floats(population.coordinates),
      lengths,
      weights: amounts,
      field: field && floats(field),
    };
    const sums = await paint(painted, { ...view, slice }, { threads, ...stage(controls, searching, 1) });

    const { across, up } = view;
    const { length } = population;
    const size = across.pixels * up.pixels;
    const pixels = field ? sums.subarray(size).map((sum, i) => sum / sums[i]) : sums;
    const like = field ?? withUnitOf(weights, 1).div(length.pow(slice ? 3 : 2));
    // A weight and a length in different frames meet in one, which rescales the values.
    const values = like.withValues(scaled(pixels, field ? 1 : like.value), [up.pixels, across.pixels]);
    const fieldName = typeof options.field === "string" ? options.field : "Mean value";
    const name = field ? fieldName : nameOfDensity(slice ? "Density" : "Surface density", options.weights);
    return new SphImage(name, values, edgesOf(across, length), edgesOf(up, length), [
      AXES[across.column],
      AXES[up.column],
    ]);
  });
}

/** The surface density along a line of sight, or the weighted mean of a field. Mass is conserved at any pixel size. */
export function sphProjection(particles: Particles, options: SphProjectionOptions = {}): Promise<SphImage> {
  return render("sphProjection", particles, options);
}

/** `sphProjection` with a `width` that was fitted to the particles, and so may run past their edges in silence. */
export function fittedProjection(particles: Particles, options: SphProjectionOptions): Promise<SphImage> {
  return render("sphProjection", particles, options, false);
}

/** The density in the plane through the centre, or the weighted mean of a field there. */
export function sphSlice(particles: Particles, options: SphSliceOptions = {}): Promise<SphImage> {
  return render("sphSlice", particles, options);
}
