import { checkOptions, isPlainObject, wrongType } from "../support/options";
import { checkQuantity } from "../units/cosmo-array";
import type { CosmoArray } from "../units/public";
import type { CentreTypes } from "./reader";
import type { MaskCollection } from "./selection";

/** A box about a halo's centre: one half-width, three, or 3 x 2 lower and upper offsets, as rows or as six values (infinite for no limit). */
export type SpatialOffsets = CosmoArray;

/** How a halo is centred, and which particles its galaxy holds. */
export interface HaloOptions extends CentreTypes {
  /**
   * "boundOnly", the default, keeps the catalogue's members; null keeps every particle in the region;
   * a collection of masks selects from the particles in the region.
   */
  extraMask?: "boundOnly" | null | MaskCollection;
  /** The region, in place of the cube that just holds the halo. */
  spatialOffsets?: SpatialOffsets;
}

export function checkHaloOptions(caller: string, options: HaloOptions): void {
  checkOptions(caller, options, ["centreType", "velocityCentreType", "extraMask", "spatialOffsets"]);
  const { extraMask, spatialOffsets } = options;
  if (extraMask != null && extraMask !== "boundOnly" && !isPlainObject(extraMask)) {
    throw wrongType(caller, 'extraMask to be "boundOnly", null or masks by particle type', extraMask);
  }
  if (spatialOffsets !== undefined) offsetBounds(spatialOffsets, `${caller}: spatialOffsets`);
}

/** The offsets as 3 x 2 bounds. */
export function offsetBounds(offsets: SpatialOffsets, what = "spatialOffsets"): CosmoArray {
  const given = checkMeasures(what, offsets, "Mpc").toArray();
  const shape = offsets.shape.join(" x ");
  if (!["", "3", "6", "3 x 2"].includes(shape)) {
    throw new RangeError(
      `${what}: expected one half-width, three, or 3 x 2 bounds; received shape ${shape}.`,
    );
  }
  const bounds = [0, 1, 2].flatMap((axis) => {
    const half = given[axis % given.length];
    const [lower, upper] = given.length === 6 ? given.slice(2 * axis, 2 * axis + 2) : [-half, half];
    if (lower < upper) return [lower, upper];
    throw new RangeError(`${what}: the region along ${"xyz"[axis]}, from ${lower} to ${upper}, is empty.`);
  });
  return offsets.withValues(Float64Array.from(bounds), [3, 2]);
}

/** Returns `value`, with shape [3], if it is three finite values that convert to `unit`. */
export function checkVector(what: string, value: unknown, unit: "Mpc" | "km/s"): CosmoArray {
  const vector = checkMeasures(what, value, unit);
  if (vector.values.length !== 3) {
    throw new RangeError(`${what}: expected three components, received ${vector.values.length}.`);
  }
  if (!vector.toArray().every(Number.isFinite)) {
    throw new RangeError(`${what}: expected finite values, received ${vector}.`);
  }
  return vector.reshape([3]);
}

function checkMeasures(what: string, value: unknown, unit: "Mpc" | "km/s"): CosmoArray {
  const array = checkQuantity(what, value);
  if (array.unit.isCompatible(unit)) return array;
  const wanted = unit === "Mpc" ? "a length" : "a velocity";
  throw new TypeError(`${what}: expected ${wanted}, received ${array.unit.describe()}.`);
}
