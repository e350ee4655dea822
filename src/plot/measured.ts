import type { Axis } from "../figure/chart";
import type { CosmoArray, Unit } from "../units/public";

/** Numbers to plot, with or without a unit. */
export type PlotValues = CosmoArray | ArrayLike<number>;

/** An axis, and values in its unit and frame. */
export interface Measured {
  axis: Axis;
  unit: Unit;
  series: Float64Array[];
  /** Expresses other values of the same kind as the axis does. */
  convert(values: PlotValues): Float64Array;
  /** Numbers on the axis, as a quantity in its unit and frame. */
  quantity(numbers: Float64Array): CosmoArray<Float64Array>;
}
