import { PROJECTION_OPTIONS } from "../analysis/images";
import type { Particles, SphImage, SphProjectionOptions } from "../analysis/public";
import type { Layer, Range } from "../figure/chart";
import { checkColour, toRgb } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { placeOn } from "../figure/scale";
import { Galaxy } from "../galaxy/public";
import { ParticleSet, Snapshot } from "../snapshot/public";
import { checkOptions } from "../support/options";
import { stage } from "../support/progress";
import { CosmoArray, stack } from "../units/public";
import { measure, roughQuantile } from "./axis";
import { familiarUnit } from "./display-units";
import { checkPlotOptions, namedItems, type PlotOptions, type PlotRange } from "./options";
import { present } from "./present";
import { imageAxes, project } from "./projection";
import { frameOf, viewOf } from "./view";

/** Options of `plot.composite`. The view is chosen as for `sphProjection`. */
export interface CompositePlotOptions
  extends PlotOptions,
    Omit<SphProjectionOptions, "field" | "weights" | "smoothingLengths"> {
  /** The unit of both axes: by default kpc, or Mpc for a wide view. */
  lengthUnit?: string;
  /** Each set's colour, by its name. By default the first is gold and the second blue. */
  colours?: Record<string, string>;
  /** By name, the surface densities at which a set starts to show and is brightest. Numbers are in M☉/kpc². */
  ranges?: Record<string, PlotRange>;
}

const CALLER = "plot.composite";
const VIEW_OPTIONS = PROJECTION_OPTIONS.filter(
  (name) => !["field", "weights", "smoothingLengths"].includes(name),
);
const COLOURS = ["#ffa838", "#1f7bff", "#3ddc84", "#ff5c8a"];
const DECADES = 2.7;

/**
 * The surface densities of up to four sets of particles as one colour picture, each in a colour of its own on a
 * logarithmic scale. A galaxy or a snapshot stands for `{ Stars, Gas }`.
 */
export async function composite(
  source: Galaxy | Snapshot | Record<string, Particles>,
  options: CompositePlotOptions = {},
): Promise<Figure> {
  checkPlotOptions(CALLER, options, [...VIEW_OPTIONS, "lengthUnit", "colours", "ranges"]);
  const isWhole = source instanceof Galaxy || source instanceof Snapshot;
  const named = isWhole ? { Stars: source.stars, Gas: source.gas } : source;
  const isParticles = (value: unknown): value is Particles =>
    value instanceof ParticleSet ||
    frameOf(value).frame !== undefined ||
    (value as { coordinates?: unknown } | undefined)?.coordinates instanceof CosmoArray;
  const all = namedItems(CALLER, named, "a galaxy, or particles", isParticles);
  if (all.length > COLOURS.length)
    throw new RangeError(`${CALLER}: at most ${COLOURS.length} sets can be told apart.`);
  const names = all.map(({ name = "" }) => name);
  for (const option of ["colours", "ranges"] as const)
    checkOptions(`${CALLER}: ${option}`, options[option], names);
  const tinted = all.map(({ name, item }, at) => {
    const colour = checkColour(`${CALLER}: colours`, options.colours?.[names[at]] ?? COLOURS[at]);
    return { name, item, colour, range: options.ranges?.[names[at]] };
  });
  // An empty set has no extent to frame the picture by.
  const filled = tinted.filter(({ item }) => !(item instanceof ParticleSet) || item.length > 0);
  const sets = filled.length > 0 ? filled : tinted.slice(0, 1);

  const images: SphImage[] = [];
  for (const { item } of sets) {
    const controls = stage(options, images.length / sets.length, (images.length + 1) / sets.length);
    images.push(await project(CALLER, item, { ...options, ...controls }, images[0] && extentOf(images[0])));
  }
  const { x, y, comoving } = imageAxes(CALLER, images[0], options);
  const isAligned = (image: SphImage): boolean =>
    [x, y].every((on, side) => {
      const edges = on.convert(side ? image.yEdges : image.xEdges);
      return Math.abs(placeOn(on.axis)(edges[0])) < 1e-6;
    });
  if (!images.every(isAligned))
    throw new RangeError(`${CALLER}: give a centre, so that every set has the same view.`);

  const [rows, columns] = images[0].values.shape;
  const darkness = new Float32Array(3 * rows * columns).fill(1);
  images.forEach(({ values }, at) => {
    const { axis, series } = measure(
      `${CALLER}: ranges`,
      [values],
      { range: sets[at].range, comoving: options.comoving },
      { unit: familiarUnit(values), comoving, log: true, fit: usualRange },
    );
    addLight(darkness, series[0].map(placeOn(axis)), sets[at].colour);
  });
  const colours = Uint8Array.from(darkness, (share) => Math.round(255 * (1 - share)));
  // Points that are nowhere, for the legend.
  const keys = sets.map(
    ({ name, colour }): Layer => ({
      kind: "points",
      name,
      colour,
      x: [Number.NaN],
      y: [Number.NaN],
      marker: "square",
      size: 8,
    }),
  );
  const layers: Layer[] = [
    { kind: "picture", xRange: x.axis.range, yRange: y.axis.range, columns, rows, colours },
    ...keys,
  ];
  const view = viewOf(sets[0].item, images[0].axes, options);
  return present(CALLER, { x, y, equalScales: true, background: "#000000", layers, view }, options);
}

function extentOf({ xEdges, yEdges }: SphImage): CosmoArray {
  return stack([xEdges, yEdges].map((edges) => edges.at(-1).sub(edges.at(0))));
}

/** The brightest few pixels are let saturate, or a galaxy's centre would leave the rest of it dark. */
function usualRange(series: Float64Array[]): Range {
  const top = roughQuantile(series, true, 0.999) || 1;
  return [top / 10 ** DECADES, top];
}

/** Lights add as on a screen: each takes away a share of the darkness that is left. The brightest turn white. */
function addLight(darkness: Float32Array, levels: Float64Array, colour: string): void {
  const tint = toRgb(colour).map((channel) => channel / 255);
  levels.forEach((place, pixel) => {
    const level = Math.min(Math.max(place || 0, 0), 1);
    const [light, white] = [level ** 1.3, 0.55 * level ** 7];
    for (let channel = 0; channel < 3; channel++) {
      darkness[3 * pixel + channel] *= (1 - light * tint[channel]) * (1 - white);
    }
  });
}
