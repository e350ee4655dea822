import { checkFlag, checkNumber, checkPositive, expected } from "../support/options";
import { inFrameOf } from "./conversion";
import { tidyExponent } from "./parse-unit";
import type { Scaling } from "./scaling";
import type { Unit } from "./unit";

/** What gives a typed array its meaning. */
export interface CosmoArrayOptions {
  /** Dimensionless by default. */
  unit?: Unit | string;
  /** The extent of each axis; [] for a scalar. One axis by default. */
  shape?: readonly number[];
  /** False by default. */
  comoving?: boolean;
  /** The scale factor at which the values hold; 1 for a run without expansion. */
  scaleFactor?: number;
  /** H0 / (100 km/s/Mpc) in the run that the values come from, for units such as "Mpc/h". */
  h?: number;
  /** physical = comoving × scaleFactor ** scaleExponent. 0 by default. */
  scaleExponent?: number;
  /** False for values that exist only in physical form. */
  convertibleToComoving?: boolean;
  /** @internal Replaces the five options above. */
  scaling?: Scaling;
}

export const ARRAY_OPTIONS: readonly string[] = [
  "unit",
  "shape",
  "comoving",
  "scaleFactor",
  "h",
  "scaleExponent",
  "convertibleToComoving",
];

export function scalingFrom(caller: string, options: CosmoArrayOptions, unit: Unit): Scaling {
  const { comoving = false, convertibleToComoving = true, scaleFactor, scaleExponent = 0, h } = options;
  checkFlag(`${caller}: comoving`, comoving, false);
  checkFlag(`${caller}: convertibleToComoving`, convertibleToComoving, true);
  checkNumber(`${caller}: scaleExponent`, scaleExponent);
  if (scaleFactor !== undefined) checkPositive(`${caller}: scaleFactor`, scaleFactor);
  if (h !== undefined) checkPositive(`${caller}: h`, h);
  if (comoving && !convertibleToComoving) {
    throw expected(`${caller}: comoving`, "false for values with no comoving form", comoving);
  }
  const frame = comoving ? "comoving" : convertibleToComoving ? "physical" : "physicalOnly";
  const scaling: Scaling = { frame, exponent: tidyExponent(scaleExponent), scaleFactor, h };
  if (!unit.frame) return scaling;
  const named = unit.frame.comoving;
  if ((options.comoving ?? named) !== named || (named && !convertibleToComoving))
    throw new TypeError(
      `${caller}: ${unit} is ${named ? "comoving" : "physical"}, and the options say otherwise.`,
    );
  if (options.scaleExponent === undefined) return inFrameOf(unit, { ...scaling, exponent: undefined });
  return { ...inFrameOf(unit, scaling), exponent: scaling.exponent };
}
