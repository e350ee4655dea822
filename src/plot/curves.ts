import { MassFunction, massFunction as measureMassFunction, Profile } from "../analysis/public";
import { extentOf } from "../arrays/numeric-array";
import { HaloCatalogue } from "../catalogues/public";
import type { LineLayer, SeriesLayer } from "../figure/chart";
import { seriesColour } from "../figure/colours";
import type { Figure } from "../figure/figure";
import { fromFoot, rangeOf } from "../figure/scale";
import { formatName } from "../support/format";
import { measure, stylesOf } from "./axis";
import { familiarUnit, lengthDisplay } from "./display-units";
import {
  AXIS_OPTIONS,
  checkPlotOptions,
  namedItems,
  type PlotAxisOptions,
  type PlotOptions,
} from "./options";
import { present } from "./present";

/** Options of `plot.profile`. */
export interface ProfilePlotOptions extends PlotOptions, PlotAxisOptions {}

/** Options of `plot.massFunction`. */
export interface MassFunctionPlotOptions extends PlotOptions, PlotAxisOptions {
  /** How many bins a catalogue is put in. By default it grows with the number of haloes. */
  bins?: number;
  /** Shows the number density of haloes above each mass. */
  cumulative?: boolean;
  /** Draws points with error bars, in place of a line in a band. */
  errorBars?: boolean;
}

/** A radial profile, or several of one quantity by name: `{ Gas: ..., Stars: ... }`. */
export async function profile(
  profiles: Profile | Record<string, Profile>,
  options: ProfilePlotOptions = {},
): Promise<Figure> {
  const caller = "plot.profile";
  checkPlotOptions(caller, options, AXIS_OPTIONS);
  const isProfile = (value: unknown): value is Profile => value instanceof Profile;
  const items = namedItems(caller, profiles, "a profile, as from densityProfile(particles)", isProfile);
  const [{ item: first }] = items;
  const styles = stylesOf(options);
  const x = measure(
    `${caller}: x`,
    items.map(({ item }) => item.radii),
    styles.x,
    {
      ...lengthDisplay(first.radii, first.radii.values[first.radii.length - 1]),
      comoving: false,
      label: first.projected ? "Projected radius" : "Radius",
      log: first.spacing === "log",
    },
  );
  const y = measure(
    `${caller}: y`,
    items.map(({ item }) => item.values),
    styles.y,
    {
      label: items.every(({ item }) => item.name === first.name) ? formatName(first.name) : "Value",
      unit: familiarUnit(first.values),
      comoving: false,
      log: spansDecades(items.map(({ item }) => item)),
      fit: (series, log) => (log ? rangeOf(series, log, 0.04) : fromFoot(series, log)),
    },
  );
  const layers = items.map(
    ({ name }, set): LineLayer => ({
      kind: "line",
      name,
      colour: seriesColour(set),
      x: x.series[set],
      y: y.series[set],
      marker: first.radii.length <= 40 ? "circle" : "none",
      size: 5,
    }),
  );
  return present(caller, { x, y, layers }, options);
}

function spansDecades(profiles: Profile[]): boolean {
  if (profiles[0].values.unit.isCompatible("km/s")) return false;
  return profiles.some(({ values }) => {
    const [least] = extentOf([values.values], false) ?? [0];
    const [low, high] = extentOf([values.values], true) ?? [1, 1];
    return least >= 0 && high > 30 * low;
  });
}

/** The halo mass function with its Poisson errors, of a catalogue or from `massFunction`; or several by name. */
export async function massFunction(
  haloes: HaloCatalogue | MassFunction | Record<string, HaloCatalogue | MassFunction>,
  options: MassFunctionPlotOptions = {},
): Promise<Figure> {
  const caller = "plot.massFunction";
  checkPlotOptions(caller, options, [...AXIS_OPTIONS, "bins", "cumulative", "errorBars"]);
  const isSource = (value: unknown): value is HaloCatalogue | MassFunction =>
    value instanceof HaloCatalogue || value instanceof MassFunction;
  const items = namedItems(caller, haloes, "a catalogue or a mass function", isSource);
  const functions = items.map(({ item }) => {
    if (item instanceof MassFunction) return item;
    const usual = Math.min(Math.max(Math.round(1.6 * Math.cbrt(item.length)), 3), 30);
    return measureMassFunction(item, { bins: options.bins ?? usual });
  });
  const styles = stylesOf(options);
  const x = measure(
    `${caller}: x`,
    functions.map((one) => one.edges),
    styles.x,
    {
      label: "Halo mass",
      unit: familiarUnit(functions[0].masses),
      log: true,
      fit: rangeOf,
    },
  );
  const values = functions.map((one) => (options.cumulative ? one.cumulative : one.values));
  const highs = options.cumulative ? [] : functions.map((one) => one.values.add(one.errors));
  const y = measure(`${caller}: y`, [...values, ...highs], styles.y, {
    label: options.cumulative ? "n(>M)" : "dn/dlog₁₀M",
    comoving: true,
    log: true,
    fit: (series, log) => rangeOf(series, log, 0.1),
  });
  const layers = functions.map((one, set): SeriesLayer => {
    const series = {
      name: items[set].name,
      colour: seriesColour(set),
      x: x.convert(one.masses),
      y: y.series[set],
    };
    const errors = highs[set] && { low: y.convert(one.values.sub(one.errors)), high: y.convert(highs[set]) };
    return options.errorBars
      ? { kind: "points", ...series, yErrors: errors }
      : { kind: "line", ...series, marker: "circle", size: 5, band: errors };
  });
  const isEmpty = functions.every(({ counts }) => counts.every((count) => count === 0));
  return present(caller, { x, y, note: isEmpty ? "There are no haloes" : undefined, layers }, options);
}
