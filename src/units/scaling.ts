// How values relate to the expansion: physical = comoving * scaleFactor ** exponent.
// Every rule is chosen so that an operation commutes with toPhysical().
import { tidyExponent } from "./parse-unit";
import type { Unit } from "./unit";

/** "either" is a typed quantity that follows the array it meets; "physicalOnly" has no comoving form. */
export type Frame = "comoving" | "physical" | "physicalOnly" | "either";

export interface Scaling {
  readonly frame: Frame;
  /** Undefined for a typed quantity whose unit does not settle it: it takes that of the array it meets. */
  readonly exponent: number | undefined;
  readonly scaleFactor: number | undefined;
  /** The Hubble parameter of the run; NaN once runs that differ in it have been combined. */
  readonly h?: number | undefined;
}

/** A unit and a scaling: all that gives values their meaning. */
export interface Measure {
  readonly unit: Unit;
  readonly scaling: Scaling;
}

/** What each operand's values are multiplied by to share `scaling`. */
export interface Reconciled {
  readonly left: number;
  readonly right: number;
  readonly scaling: Scaling;
}

export const PURE_NUMBER: Scaling = { frame: "physical", exponent: 0, scaleFactor: undefined };

// Catalogues and snapshots round the scale factor differently.
const SAME_EPOCH = 1e-6;

/** Lengths, areas, volumes and densities scale as their length does. With time in the unit, conventions differ. */
export function naturalExponent({ dimensions: [, length, time] }: Unit): number | undefined {
  return time === 0 ? length : undefined;
}

/** Exponents of mass, length and time of a speed, an acceleration, an energy, a power and a rate of mass. */
const ALWAYS_PHYSICAL = ["0,1,-1", "0,1,-2", "1,2,-2", "1,2,-3", "1,0,-1"];

/**
 * False for a result that nobody quotes in comoving terms: a temperature, a time, one of the above, or a mass or a
 * length that does not scale as one, such as Jeans's. Anything for each comoving volume does have that meaning.
 */
export function hasComovingMeaning({ unit, scaling: { exponent } }: Measure): boolean {
  const [mass, length, time, , temperature] = unit.dimensions;
  if (temperature !== 0) return false;
  if (time === 0) return exponent === length;
  return (mass !== 0 || length !== 0) && !ALWAYS_PHYSICAL.includes(`${mass},${length},${time}`);
}

/** The factor that makes values physical. */
export function physicalFactor({ frame, exponent, scaleFactor }: Scaling): number {
  if (frame !== "comoving" || exponent === 0) return 1;
  if (exponent === undefined) {
    throw new RangeError(
      "The unit does not say how this comoving quantity scales. Give it a { scaleExponent }.",
    );
  }
  if (scaleFactor === undefined) {
    throw new RangeError(
      "Converting between comoving and physical values needs a scale factor, and this quantity has none. " +
        "Combine it with an array from a snapshot first, or give it a { scaleFactor }.",
    );
  }
  return scaleFactor ** exponent;
}

/** The factor that makes values comoving. */
export function comovingFactor(scaling: Scaling): number {
  if (scaling.frame === "physicalOnly") {
    throw new RangeError(
      "These values exist only in physical form: their file says so, or they join different epochs or scalings.",
    );
  }
  return scaling.frame === "physical" ? 1 / physicalFactor({ ...scaling, frame: "comoving" }) : 1;
}

export function asPhysical(scaling: Scaling): Scaling {
  return scaling.frame === "physicalOnly" ? scaling : { ...scaling, frame: "physical" };
}

/** Fills in what a typed quantity leaves open from the array that it meets. */
function meet({ scaling: own, unit }: Measure, other: Measure): Scaling {
  const theirs = other.scaling;
  const alike = unit.isCompatible(other.unit);
  const follows = own.frame === "either";
  const frame = theirs.frame === "physicalOnly" ? "physical" : theirs.frame;
  return {
    frame: follows ? frame : own.frame,
    exponent:
      alike && follows
        ? (theirs.exponent ?? own.exponent)
        : (own.exponent ?? (alike ? theirs.exponent : undefined)),
    scaleFactor: own.scaleFactor ?? theirs.scaleFactor,
    h: sharedH(own.h, theirs.h),
  };
}

/** What values in the unit of `from` are multiplied by to be in that of `to`, with the h that either knows. */
export function unitFactor(from: Measure, to: Measure): number {
  const h = sharedH(from.scaling.h, to.scaling.h);
  return from.unit.withH(h).factorTo(to.unit.withH(h));
}

function sharedH(own: number | undefined, theirs: number | undefined): number | undefined {
  if (own === undefined || theirs === undefined) return own ?? theirs;
  return Math.abs(own / theirs - 1) <= SAME_EPOCH ? own : Number.NaN;
}

export const epochsDiffer = (a: Pick<Scaling, "scaleFactor">, b: Pick<Scaling, "scaleFactor">): boolean =>
  Math.abs((a.scaleFactor ?? 1) / (b.scaleFactor ?? 1) - 1) > SAME_EPOCH;

/** Across epochs, comoving and physical arithmetic give different answers, so the user must choose. */
function acrossEpochs(a: Scaling, b: Scaling): Reconciled {
  if ([a, b].some(({ frame, exponent }) => frame === "comoving" && exponent !== 0)) {
    throw new RangeError(
      `Cannot combine comoving values from different scale factors (${a.scaleFactor} and ${b.scaleFactor}). ` +
        "Call toPhysical() on both, or withoutScaleFactor() on one to work in comoving terms.",
    );
  }
  const frame = a.exponent === 0 && b.exponent === 0 ? "physical" : "physicalOnly";
  return { left: 1, right: 1, scaling: { frame, exponent: 0, scaleFactor: undefined, h: a.h } };
}

function bothPhysical(a: Scaling, b: Scaling, result: Scaling): Reconciled {
  return { left: physicalFactor(a), right: physicalFactor(b), scaling: result };
}

/** For sums and comparisons. The result is in the frame of the first operand that has a scale factor. */
export function reconcileSum(left: Measure, right: Measure): Reconciled {
  const [a, b] = [meet(left, right), meet(right, left)];
  if (epochsDiffer(a, b)) return acrossEpochs(a, b);
  const lead = left.scaling.scaleFactor === undefined && right.scaling.scaleFactor !== undefined ? b : a;
  const other = lead === a ? b : a;
  const otherIsConstant =
    other.frame === "physical" && (lead === a ? right : left).scaling.scaleFactor === undefined;
  const scalesAlike = a.exponent === b.exponent || otherIsConstant;
  if (!scalesAlike || a.frame === "physicalOnly" || b.frame === "physicalOnly") {
    return bothPhysical(a, b, { ...lead, frame: "physicalOnly" });
  }
  const factor = factorBetween(other, lead);
  return { left: lead === a ? 1 : factor, right: lead === a ? factor : 1, scaling: lead };
}

export function factorBetween(from: Scaling, to: Scaling): number {
  if (from.frame === to.frame && from.exponent === to.exponent) return 1;
  return physicalFactor(from) / physicalFactor(to);
}

/** The factor that expresses `source` in the frame of `target`, and the scaling that it then has. */
export function conform(source: Measure, target: Measure): { factor: number; scaling: Scaling } {
  const [from, to] = [meet(source, target), meet(target, source)];
  if (epochsDiffer(from, to)) return { factor: 1, scaling: acrossEpochs(from, to).scaling };
  return { factor: factorBetween(from, to), scaling: to };
}

/** For products (`sign` 1) and quotients (-1). The result is comoving unless an operand that scales is physical. */
export function reconcileProduct(left: Measure, right: Measure, sign: 1 | -1): Reconciled {
  const [a, b] = [settle(left, right), settle(right, left)];
  if (epochsDiffer(a, b)) return acrossEpochs(a, b);
  const exponent = tidyExponent((a.exponent ?? 0) + sign * (b.exponent ?? 0));
  const result = (frame: Frame): Scaling => ({ frame, exponent, scaleFactor: a.scaleFactor, h: a.h });
  if (a.frame === "physicalOnly" || b.frame === "physicalOnly")
    return bothPhysical(a, b, result("physicalOnly"));
  if (a.frame === b.frame || b.exponent === 0) return { left: 1, right: 1, scaling: result(a.frame) };
  if (a.exponent === 0) return { left: 1, right: 1, scaling: result(b.frame) };
  return bothPhysical(a, b, result("physical"));
}

/** In a product, a typed speed, rate or constant does not scale. */
function settle(own: Measure, other: Measure): Scaling {
  const met = meet(own, other);
  if (met.exponent !== undefined) return met;
  if (own.scaling.frame === "comoving") physicalFactor(met);
  return { ...met, exponent: 0 };
}

export function raise(scaling: Scaling, power: number): Scaling {
  const { exponent } = scaling;
  return { ...scaling, exponent: exponent === undefined ? undefined : tidyExponent(exponent * power) };
}
