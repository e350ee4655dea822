import { asNumbers } from "../arrays/numeric-array";
import { checkOptions } from "../support/options";
import { scalingFrom } from "./array-options";
import { CosmoArray } from "./cosmo-array";
import { listed } from "./elementwise";
import { naturalExponent } from "./scaling";
import { Unit } from "./unit";

/** How a typed quantity relates to the expansion. */
export interface QuantityOptions {
  /** Without it, the quantity is comoving or physical as the array that it meets is. */
  comoving?: boolean;
  /** Without it, the quantity takes the scale factor of the array that it meets. */
  scaleFactor?: number;
  /** Without it, lengths, areas, volumes and densities scale as their length does. */
  scaleExponent?: number;
  /** For a unit such as "Mpc/h". Without it, the quantity takes the h of the array that it meets. */
  h?: number;
}

/** A number, a list or a list of rows, with a unit: `quantity(30, "pkpc")`. */
export function quantity(
  value: number | ArrayLike<number> | readonly ArrayLike<number>[],
  unit: string | Unit,
  options: QuantityOptions = {},
): CosmoArray<Float64Array> {
  checkOptions("quantity", options, ["comoving", "scaleFactor", "scaleExponent", "h"]);
  const parsed = Unit.parse(unit);
  const given = scalingFrom("quantity", options, parsed);
  const hasFrame = options.comoving !== undefined || parsed.frame !== undefined;
  if (!hasFrame && (options.scaleFactor ?? options.scaleExponent) !== undefined) {
    throw new TypeError(
      "quantity: with a scaleFactor or scaleExponent, say whether the value is { comoving }.",
    );
  }
  const { numbers, shape } = flatten(value);
  return new CosmoArray(new Float64Array(asNumbers(listed("quantity", numbers).values)), {
    shape,
    unit: parsed.withoutFrame(),
    scaling: {
      frame: hasFrame ? given.frame : "either",
      exponent:
        options.scaleExponent === undefined && !parsed.frame ? naturalExponent(parsed) : given.exponent,
      scaleFactor: given.scaleFactor,
      h: given.h,
    },
  });
}

function flatten(value: unknown): { numbers: unknown; shape?: number[] } {
  if (typeof value === "number") return { numbers: [value], shape: [] };
  const isRow = (row: unknown): row is ArrayLike<unknown> => Array.isArray(row) || ArrayBuffer.isView(row);
  if (!Array.isArray(value) || !isRow(value[0])) return { numbers: value };
  const width = value[0].length;
  if (!value.every((row) => isRow(row) && row.length === width)) {
    throw new RangeError(`quantity: every row must have ${width} values, as the first has.`);
  }
  return { numbers: value.flatMap((row) => Array.from(row)), shape: [value.length, width] };
}
