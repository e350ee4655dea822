import { PROJECTION_OPTIONS } from "../analysis/images";
import { type Particles, SphImage, type SphProjectionOptions } from "../analysis/public";
import { extentOf } from "../arrays/numeric-array";
import type { HaloCatalogue } from "../catalogues/public";
import type { Layer, Range } from "../figure/chart";
import { colourStops } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { rangeOf } from "../figure/scale";
import { formatName } from "../support/format";
import { measure, roughQuantile, stylesOf } from "./axis";
import { familiarUnit } from "./display-units";
import { checkHaloOverlay, haloCircles } from "./halo-circles";
import { COLOUR_OPTIONS, checkPlotOptions, type PlotColourOptions, type PlotOptions } from "./options";
import { present } from "./present";
import { checkPixels, imageAxes, project } from "./projection";
import { viewOf } from "./view";

/** Options of `plot.image`. Those of `sphProjection` apply only when it is given particles. */
export interface ImagePlotOptions extends PlotOptions, PlotColourOptions, SphProjectionOptions {
  /** The unit of both axes: by default kpc, or Mpc for a wide view. */
  lengthUnit?: string;
  /** Haloes to circle, on a snapshot's particles. */
  haloes?: HaloCatalogue;
}

const CALLER = "plot.image";
const MOST_DECADES = 4;

/** The surface density of particles or the mean of a field through them; or an image that you have made. */
export async function image(source: Particles | SphImage, options: ImagePlotOptions = {}): Promise<Figure> {
  const isMade = source instanceof SphImage;
  checkPlotOptions(CALLER, options, [
    ...COLOUR_OPTIONS,
    "lengthUnit",
    ...(isMade ? [] : [...PROJECTION_OPTIONS, "haloes"]),
  ]);
  if (options.haloes !== undefined) checkHaloOverlay(CALLER, source, options);
  const picture = isMade ? source : await project(CALLER, source, options);
  const { name, values, axes } = picture;
  const [rows, columns] = values.shape;
  checkPixels(CALLER, rows * columns);

  const styles = stylesOf(options);
  const { x, y, comoving } = imageAxes(CALLER, picture, options);
  const [least] = extentOf([values.values], false) ?? [0];
  const isDensity = /density$/i.test(name);
  const colour = measure(`${CALLER}: colour`, [values], styles.colour, {
    label: formatName(name),
    unit: familiarUnit(values),
    comoving,
    log: least >= 0 && isDensity ? true : undefined,
    fit: (series, log) => colourRange(series, log, isDensity),
  });
  const isSigned = colour.axis.range[0] < 0 && colour.axis.range[1] > 0;
  const map = options.colourMap ?? (isSigned ? "blueRed" : "inferno");
  const grid = { xRange: x.axis.range, yRange: y.axis.range, columns, rows, values: colour.series[0] };
  const view = viewOf(source, axes, options);
  const overlay = options.haloes && haloCircles(options.haloes, view, x, y);
  const layers: Layer[] = [{ kind: "grid", ...grid, smooth: columns >= 200 }, ...(overlay?.layers ?? [])];
  const background = map === "blueRed" ? "#d5dae1" : colourStops(map)[0][1];
  const chart = { x, y, colour: { ...colour.axis, map }, equalScales: true, background, layers, view };
  return present(CALLER, { ...chart, note: overlay?.note }, options);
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
