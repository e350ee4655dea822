import { type Particles, SphImage, type SphProjectionOptions, sphProjection } from "../analysis/public";
import type { HaloCatalogue } from "../catalogues/public";
import type { Layer, Range } from "../figure/chart";
import { colourStops } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { extentOf, rangeOf } from "../figure/scale";
import { Galaxy, GalaxyParticles } from "../galaxy/public";
import { ParticleSet } from "../snapshot/public";
import { formatName } from "../support/format";
import { type CosmoArray, concatenate } from "../units/public";
import { measure, roughQuantile, stylesOf } from "./axis";
import { familiarUnit, lengthDisplay } from "./display-units";
import { checkHaloOverlay, haloCircles } from "./halo-circles";
import {
  COLOUR_OPTIONS,
  checkPlotOptions,
  type PlotColourOptions,
  type PlotOptions,
  present,
} from "./options";
import { equalSpans } from "./scatter";

/** Options of `plot.image`. Those of `sphProjection` apply only when it is given particles. */
export interface ImagePlotOptions extends PlotOptions, PlotColourOptions, SphProjectionOptions {
  /** The unit of both axes: by default kpc, or Mpc for a wide view. */
  lengthUnit?: string;
  /** Haloes to circle, on a snapshot's particles. */
  haloes?: HaloCatalogue;
}

const CALLER = "plot.image";
const PROJECTION_OPTIONS = [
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
const DEFAULT_RESOLUTION = 400;
const MOST_PIXELS = 2048 * 2048;
const MOST_DECADES = 4;

/** The surface density of particles or the mean of a field through them; or an image that you have made. */
export async function image(source: Particles | SphImage, options: ImagePlotOptions = {}): Promise<Figure> {
  const isMade = source instanceof SphImage;
  checkPlotOptions(CALLER, options, [
    ...COLOUR_OPTIONS,
    "lengthUnit",
    ...(isMade ? [] : [...PROJECTION_OPTIONS, "haloes"]),
  ]);
  const circled = options.haloes === undefined ? undefined : checkHaloOverlay(CALLER, source, options);
  const { name, values, xEdges, yEdges, axes } = isMade ? source : await project(source, options);
  const [rows, columns] = values.shape;
  checkPixels(rows * columns);

  const styles = stylesOf(options);
  const display = lengthDisplay(xEdges, xEdges.values[columns] - xEdges.values[0]);
  const lengths = { unit: options.lengthUnit, comoving: options.comoving };
  const [x, y] = [xEdges, yEdges].map((edges, index) =>
    measure(CALLER, [edges], lengths, { ...display, label: axes[index], log: false, fit: rangeOf }),
  );
  const [least] = extentOf([values.values], false) ?? [0];
  const isDensity = /density$/i.test(name);
  const colour = measure(`${CALLER}: colour`, [values], styles.colour, {
    label: formatName(name),
    unit: familiarUnit(values),
    comoving: display.comoving,
    log: least >= 0 && isDensity ? true : undefined,
    fit: (series, log) => colourRange(series, log, isDensity),
  });
  const isSigned = colour.axis.range[0] < 0 && colour.axis.range[1] > 0;
  const map = options.colourMap ?? (isSigned ? "blueRed" : "inferno");
  const grid = { xRange: x.axis.range, yRange: y.axis.range, columns, rows, values: colour.series[0] };
  const overlay = circled && haloCircles(circled, { x, y, axes });
  const layers: Layer[] = [
    { kind: "grid", ...grid, smooth: columns >= 200 },
    ...(overlay ? [overlay.layer] : []),
  ];
  const [across, up] = equalSpans([x.axis, y.axis]);
  const background = map === "blueRed" ? "#d5dae1" : colourStops(map)[0][1];
  const chart = { x: across, y: up, colour: { ...colour.axis, map }, equalScales: true, background, layers };
  return present({ ...chart, note: overlay?.note }, options);
}

function checkPixels(count: number): void {
  if (!(count > MOST_PIXELS)) return;
  throw new RangeError(`${CALLER}: a figure holds at most 2048 x 2048 pixels. Lower the resolution.`);
}

function project(particles: Particles, options: ImagePlotOptions): Promise<SphImage> {
  const given = Object.entries(options).filter(
    ([name, value]) => PROJECTION_OPTIONS.includes(name) && value !== undefined,
  );
  const sides = [options.resolution ?? DEFAULT_RESOLUTION].flat();
  checkPixels(sides[0] * (sides[1] ?? sides[0]));
  const width = options.width ?? (options.centre === undefined ? closeWidth(particles) : undefined);
  return sphProjection(particles, { resolution: DEFAULT_RESOLUTION, width, ...Object.fromEntries(given) });
}

/** A view of a galaxy that is not set by its few furthest particles. */
function closeWidth(particles: Particles): CosmoArray | undefined {
  const parts =
    particles instanceof Galaxy ? particles.types.map((type) => particles[type]) : [particles].flat();
  const sets = parts.filter((part) => part instanceof ParticleSet && part.length > 0);
  if (sets.length === 0 || !sets.every((set) => set instanceof GalaxyParticles)) return undefined;
  const radii = concatenate(sets.map((set) => set.coordinates.norm()));
  const width = radii.percentile(95).mul(2.2);
  return radii.length >= 20 && width.value > 0 ? width : undefined;
}

/** Keeps the faint edges of kernels from using up the colours; and puts zero in the middle of signed values. */
function colourRange(series: Float64Array[], log: boolean, isDensity: boolean): Range {
  const [least, greatest] = rangeOf(series, log);
  if (log && isDensity) {
    const low = Math.max(roughQuantile(series, log, 0.1) || least, greatest / 10 ** MOST_DECADES);
    return [low < greatest ? low : least, greatest];
  }
  if (!(least < 0 && greatest > 0)) return [least, greatest];
  const reach =
    Math.max(-roughQuantile(series, log, 0.01), roughQuantile(series, log, 0.99)) ||
    Math.max(-least, greatest);
  return [-reach, reach];
}
