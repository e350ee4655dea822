import { everyRow } from "../arrays/rows";
import type { PointsLayer } from "../figure/chart";
import { seriesColour } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { rangeOf } from "../figure/scale";
import { Galaxy, GalaxyParticles } from "../galaxy/public";
import { ParticleSet, Snapshot } from "../snapshot/public";
import { formatName } from "../support/format";
import { checkChoice } from "../support/options";
import { checkQuantity } from "../units/cosmo-array";
import { CosmoArray } from "../units/public";
import { checkColumn, joinNotes, measure, noteOnUncoloured, stylesOf } from "./axis";
import { familiarUnit, lengthDisplay } from "./display-units";
import type { Measured, PlotValues } from "./measured";
import {
  COLOUR_OPTIONS,
  checkPlotOptions,
  type Named,
  namedItems,
  type PlotColourOptions,
  type PlotOptions,
} from "./options";
import { present } from "./present";
import { markerFor, sampleRows } from "./sample";
import { equalSpans } from "./scatter";
import { imageNear, viewOf } from "./view";

/** Anything with coordinates: one type of particle, or `{ coordinates }` of your own. */
export type PlotPoints = ParticleSet | { coordinates: CosmoArray };

/** What `plot.particles` draws: one set, several by name, or every type of a galaxy or snapshot. */
export type PlotParticles = PlotPoints | Record<string, PlotPoints> | Galaxy | Snapshot;

/** Options of `plot.particles3d`. */
export interface Particles3dPlotOptions extends PlotOptions, PlotColourOptions {
  /** Colours a single set by a field's name, or by a value for each particle. */
  colour?: string | PlotValues;
  /** The side of a cube to show the particles of. By default, all are shown. */
  width?: CosmoArray;
  /** The middle of that cube. By default a galaxy's origin. */
  centre?: CosmoArray;
  /** The unit of the axes: by default kpc, or Mpc for a wide view. */
  lengthUnit?: string;
  /** Beyond this many points (100,000), an even sample is drawn, and the figure says so. */
  maxPoints?: number;
}

/** Options of `plot.particles`. */
export interface ParticlesPlotOptions extends Particles3dPlotOptions {
  /** The line of sight. By default "z". */
  axis?: "x" | "y" | "z";
}

const OPTIONS = [...COLOUR_OPTIONS, "colour", "width", "centre", "lengthUnit", "maxPoints"];
const TYPE_COLOURS: Record<string, string> = {
  darkMatter: "#8a94a3",
  gas: "#0072b2",
  stars: "#e69f00",
  blackHoles: "#000000",
};

/** Particles as points, seen along an axis. */
export async function particles(source: PlotParticles, options: ParticlesPlotOptions = {}): Promise<Figure> {
  checkPlotOptions("plot.particles", options, [...OPTIONS, "axis"]);
  const sight = checkChoice("plot.particles: axis", options.axis ?? "z", ["x", "y", "z"]);
  return draw(
    "plot.particles",
    source,
    [0, 1, 2].filter((column) => "xyz"[column] !== sight),
    options,
  );
}

/** Particles as points in a cube that you can turn. */
export async function particles3d(
  source: PlotParticles,
  options: Particles3dPlotOptions = {},
): Promise<Figure> {
  checkPlotOptions("plot.particles3d", options, OPTIONS);
  return draw("plot.particles3d", source, [0, 1, 2], options);
}

function draw(
  caller: string,
  source: PlotParticles,
  columns: number[],
  options: Particles3dPlotOptions,
): Figure {
  const sets = setsOf(caller, source);
  const cubes = sets.map(({ item }) => insideCube(caller, item, options));
  const { rows, note } = sampleRows(
    caller,
    cubes.map((cube) => cube.coordinates.length),
    options.maxPoints,
  );
  const shown = cubes.map((cube, set) => cube.coordinates.select(rows[set]));
  const axes = lengthAxes(caller, shown, columns, options);
  const chosen = (values: CosmoArray): CosmoArray =>
    (cubes[0].rows ? values.select(cubes[0].rows) : values).select(rows[0]);
  const colour = colourAxis(caller, sets, chosen, options);

  const total = rows.reduce((sum, { length }) => sum + length, 0);
  const layers = sets.map(({ name, item }, set): PointsLayer => {
    const type = item instanceof ParticleSet && name === formatName(item.type) ? item.type : "";
    const [x, y, z] = axes.map(({ series }) => series[set]);
    // A few black holes should stand out from a crowd.
    const marker = rows[set].length * 100 < total ? { size: 5, opacity: 1 } : markerFor(total);
    return {
      kind: "points",
      name,
      colour: TYPE_COLOURS[type] ?? seriesColour(set),
      x,
      y,
      z,
      values: colour?.series[0],
      ...marker,
    };
  });
  const [x, y, z] = equalSpans(axes);
  const key = colour && { ...colour.axis, map: options.colourMap ?? "viridis" };
  const notes = joinNotes(note, noteOnUncoloured(colour));
  const names = columns.map((column) => "xyz"[column]);
  const view = viewOf(sets[0].item, names, { centre: options.centre, depth: options.width });
  return present(caller, { x, y, z, colour: key, equalScales: true, note: notes, layers, view }, options);
}

function setsOf(caller: string, source: PlotParticles): Named<PlotPoints>[] {
  if (source instanceof Galaxy || source instanceof Snapshot) {
    // The most numerous come first, so that the others are drawn over them.
    const sets = source.types
      .map((type) => source[type])
      .filter((set) => set.length > 0)
      .sort((a, b) => b.length - a.length);
    return sets.length > 0
      ? sets.map((item) => ({ name: formatName(item.type), item }))
      : [{ item: source.gas }];
  }
  const isPoints = (value: unknown): value is PlotPoints =>
    value instanceof ParticleSet || (value as PlotPoints | undefined)?.coordinates instanceof CosmoArray;
  return namedItems(caller, source, "particles, such as galaxy.stars", isPoints);
}

/** The particles within `width` of the centre; in a periodic box, each at its image nearest to that. */
function insideCube(
  caller: string,
  set: PlotPoints,
  { width, centre }: Particles3dPlotOptions,
): { coordinates: CosmoArray; rows?: Uint32Array } {
  const { coordinates } = set;
  if (coordinates.shape.length !== 2 || coordinates.shape[1] !== 3) {
    throw new RangeError(`${caller}: expected coordinates of shape [n, 3], received [${coordinates.shape}].`);
  }
  if (width === undefined && centre === undefined) return { coordinates };
  const metadata =
    set instanceof ParticleSet && !(set instanceof GalaxyParticles) ? set.source.metadata : undefined;
  if (width === undefined || (metadata && centre === undefined)) {
    throw new TypeError(`${caller}: give both width and centre. Only a galaxy has a centre of its own.`);
  }
  const half = checkQuantity(`${caller}: width`, width).like(coordinates).value / 2;
  const middle = centre ? checkQuantity(`${caller}: centre`, centre).like(coordinates).values : [0, 0, 0];
  if (!(half > 0) || middle.length !== 3)
    throw new RangeError(`${caller}: expected a positive width, and a centre of three values.`);
  const box = metadata?.periodic ? metadata.boxSize.like(coordinates).values : undefined;
  const stored = coordinates.to(coordinates.unit).values;
  const near = box ? stored.map((value, at) => imageNear(value, middle[at % 3], box[at % 3])) : stored;
  const isInside = (row: number): boolean =>
    [0, 1, 2].every((axis) => Math.abs(near[3 * row + axis] - middle[axis]) <= half);
  const rows = everyRow(coordinates.length).filter(isInside);
  return { coordinates: coordinates.withValues(near).select(rows), rows };
}

function lengthAxes(
  caller: string,
  shown: CosmoArray[],
  columns: number[],
  options: Particles3dPlotOptions,
): Measured[] {
  const [first] = shown;
  const spans = columns.map((column) =>
    rangeOf(
      shown.map((set) => set.column(column).to(first.unit).values),
      false,
    ),
  );
  const display = lengthDisplay(
    first,
    options.width?.like(first).value ?? Math.max(...spans.map(([low, high]) => high - low)),
  );
  return columns.map((column) => {
    const half = options.width?.like(first).div(2);
    const middle = options.centre?.like(first).at(column) ?? half?.mul(0);
    const range = half && middle && [middle.sub(half), middle.add(half)];
    const asked = { unit: options.lengthUnit, comoving: options.comoving, range };
    return measure(
      caller,
      shown.map((set) => set.column(column)),
      asked,
      { ...display, label: "xyz"[column], log: false },
    );
  });
}

function colourAxis(
  caller: string,
  sets: Named<PlotPoints>[],
  chosen: (values: CosmoArray) => CosmoArray,
  options: Particles3dPlotOptions,
): Measured | undefined {
  const { colour } = options;
  if (colour === undefined) return undefined;
  if (sets.length > 1)
    throw new RangeError(`${caller}: colour needs a single set of particles, such as galaxy.gas.`);
  const [{ item }] = sets;
  const what = `${caller}: colour`;
  const isName = typeof colour === "string" && item instanceof ParticleSet;
  const values = chosen(checkColumn(what, isName ? item.field(colour) : colour, item.coordinates.length));
  const defaults = isName ? { label: formatName(colour), unit: familiarUnit(values), comoving: false } : {};
  return measure(what, [values], stylesOf(options).colour, { ...defaults, fit: rangeOf });
}
