// Changes of unit, where a unit may name a frame ("pkpc") or hold the Hubble parameter ("Mpc/h").
import { scaled } from "../arrays/numeric-array";
import type { Measured } from "./elementwise";
import { asPhysical, factorBetween, naturalExponent, type Scaling, unitFactor } from "./scaling";
import type { Unit } from "./unit";

/** `scaling` in the frame that `unit` names, if it names one. */
export function inFrameOf(unit: Unit, scaling: Scaling): Scaling {
  const { frame } = unit;
  if (!frame) return scaling;
  if (frame.comoving) return { ...scaling, frame: "comoving", exponent: frame.power };
  return { ...asPhysical(scaling), exponent: scaling.exponent ?? naturalExponent(unit) };
}

export function convert(array: Measured, target: Unit): Measured<Float64Array> {
  const from = array.scaling;
  const scaling = inFrameOf(target, from);
  const frameFactor = from.frame === "either" ? 1 : factorBetween(from, scaling);
  const unit = target.withoutFrame();
  const values = scaled(array.values, unitFactor(array, { unit, scaling }) * frameFactor);
  return { values, shape: array.shape, unit, scaling };
}
