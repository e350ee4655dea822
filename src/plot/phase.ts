import type { Figure } from "../figure/figure";
import { rangeOf } from "../figure/scale";
import { ParticleSet } from "../snapshot/public";
import { formatName } from "../support/format";
import { checkInteger, checkOptions, wrongType } from "../support/options";
import { CosmoArray } from "../units/public";
import { type AxisDefaults, checkColumn, isValues, measure, stylesOf } from "./axis";
import { binsAlong, LeftOut } from "./bins";
import { familiarUnit } from "./display-units";
import type { PlotValues } from "./measured";
import {
  AXIS_OPTIONS,
  COLOUR_OPTIONS,
  checkPlotOptions,
  type PlotAxisOptions,
  type PlotColourOptions,
  type PlotOptions,
} from "./options";
import { present } from "./present";

/** Options of `plot.phase`. */
export interface PhasePlotOptions extends PlotOptions, PlotAxisOptions, PlotColourOptions {
  /** A field's name, or a value for each particle. By default the physical density. */
  x?: string | PlotValues;
  /** By default the temperature or, if the file has none, the internal energy. */
  y?: string | PlotValues;
  /** What each particle adds to its cell. By default its mass; `null` counts particles. */
  weights?: string | PlotValues | null;
  /** Cells along each axis. By default it grows with the number of particles. */
  bins?: number;
}

interface Variable extends AxisDefaults {
  values: CosmoArray;
}

const CALLER = "plot.phase";

/** A two-dimensional histogram: of gas in density and temperature, of any two fields, or of `{ x, y }`. */
export async function phase(
  source: ParticleSet | { x: PlotValues; y: PlotValues },
  options: PhasePlotOptions = {},
): Promise<Figure> {
  const set = source instanceof ParticleSet ? source : undefined;
  checkPlotOptions(CALLER, options, [
    ...AXIS_OPTIONS,
    ...COLOUR_OPTIONS,
    "weights",
    "bins",
    ...(set ? ["x", "y"] : []),
  ]);
  const [across, up] = source instanceof ParticleSet ? fieldsOf(source, options) : pairOf(source);
  const count = across.values.length;
  const weights = weightsOf(set, options.weights, count);
  const bins = checkInteger(
    `${CALLER}: bins`,
    options.bins ?? Math.min(Math.max(Math.round(2.5 * Math.cbrt(count)), 20), 200),
    1,
    2048,
  );

  const styles = stylesOf(options);
  const x = measure(`${CALLER}: x`, [across.values], styles.x, across);
  const y = measure(`${CALLER}: y`, [up.values], styles.y, up);
  const [columnOf, rowOf] = [x, y].map(({ axis, series }) => binsAlong(axis, bins, series[0]));
  const amounts = weights.values.to(weights.values.unit).values;
  const sums = new Float64Array(bins * bins).fill(Number.NaN);
  const leftOut = new LeftOut();
  for (let index = 0; index < count; index++) {
    const [column, row] = [columnOf[index], rowOf[index]];
    const cell = column < 0 || row < 0 ? -1 : row * bins + column;
    if (leftOut.admits(cell, amounts[index])) sums[cell] = (sums[cell] || 0) + amounts[index];
  }
  const colour = measure(`${CALLER}: colour`, [weights.values.withValues(sums)], styles.colour, {
    ...weights,
    label: `${weights.label} in cell`,
    log: !sums.some((sum) => sum < 0),
    fit: rangeOf,
  });
  const grid = {
    xRange: x.axis.range,
    yRange: y.axis.range,
    columns: bins,
    rows: bins,
    values: colour.series[0],
  };
  return present(
    CALLER,
    {
      x,
      y,
      colour: { ...colour.axis, map: options.colourMap ?? "viridis" },
      note: leftOut.note,
      layers: [{ kind: "grid", ...grid, smooth: false }],
    },
    options,
  );
}

function pairOf(source: { x: PlotValues; y: PlotValues }): Variable[] {
  if (!isValues(source?.x)) {
    throw wrongType(CALLER, "particles, such as snapshot.gas, or { x, y }", source);
  }
  checkOptions(`${CALLER}: the values`, source, ["x", "y"]);
  const x = checkColumn(`${CALLER}: x`, source.x);
  return [
    { values: x, label: "x" },
    { values: checkColumn(`${CALLER}: y`, source.y, x.length), label: "y" },
  ];
}

function fieldsOf(set: ParticleSet, { x, y }: PhasePlotOptions): Variable[] {
  const usual = (label: string, values: CosmoArray, unit: string): Variable => ({
    values,
    label,
    unit: values.unit.isCompatible(unit) ? unit : undefined,
    comoving: false,
    log: true,
  });
  const heat = (): Variable =>
    set.source.storedName("Temperatures") || !set.source.storedName("InternalEnergies")
      ? usual("Temperature", set.temperatures, "K")
      : usual("Internal energy", set.internalEnergies, "km**2/s**2");
  return [
    x === undefined ? usual("Density", set.densities, "g/cm**3") : chosen("x", set, x, set.length),
    y === undefined ? heat() : chosen("y", set, y, set.length),
  ];
}

function weightsOf(
  set: ParticleSet | undefined,
  choice: PhasePlotOptions["weights"],
  count: number,
): Variable {
  if (choice === undefined && set)
    return { values: set.masses, label: "Mass", unit: familiarUnit(set.masses) };
  if (choice == null) return { values: new CosmoArray(new Float64Array(count).fill(1)), label: "Count" };
  return chosen("weights", set, choice, count);
}

function chosen(
  option: string,
  set: ParticleSet | undefined,
  choice: string | PlotValues,
  count: number,
): Variable {
  const what = `${CALLER}: ${option}`;
  if (typeof choice !== "string" || !set)
    return { values: checkColumn(what, choice, count), label: formatName(option) };
  const values = checkColumn(what, set.field(choice));
  return { values, label: formatName(choice), unit: familiarUnit(values), comoving: false };
}
