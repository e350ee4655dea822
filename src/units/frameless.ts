// A typed quantity that names no frame follows the array that it meets, which its author may not have meant.
import { warn } from "../support/warn";
import { epochsDiffer, type Measure } from "./scaling";

/** The dimensions that have been warned of: a loop over galaxies must not repeat the warning. */
const warned = new Set<string>();

/** Whether `typed` is about to be read as comoving, unasked, at a scale factor where that matters. */
export function isTakenAsComoving(typed: Measure, { scaling, unit }: Measure): boolean {
  return (
    typed.scaling.frame === "either" &&
    scaling.frame === "comoving" &&
    (scaling.exponent ?? 0) !== 0 &&
    epochsDiffer(scaling, { scaleFactor: 1 }) &&
    typed.unit.isCompatible(unit) &&
    !warned.has(String(unit.dimensions))
  );
}

/** Says, once for each kind of quantity, that `typed` was read as comoving. */
export function warnIfTakenAsComoving(typed: Measure, array: Measure): void {
  if (!isTakenAsComoving(typed, array)) return;
  warned.add(String(array.unit.dimensions));
  const unit = String(typed.unit);
  const remedy = /^[kMG]?pc(\/h)?$/.test(unit)
    ? `Write "p${unit}" for a physical length, or "c${unit}" for a comoving one.`
    : `Write quantity(value, "${unit}", { comoving: false }) for a physical value, or { comoving: true }.`;
  warn(
    "HALOTREE_NO_FRAME",
    `A quantity in ${unit || "pure numbers"} names no frame, so it was taken as comoving, like the values that it met. ` +
      `At a = ${Number(array.scaling.scaleFactor?.toPrecision(4))} that changes the answer. ${remedy}`,
  );
}
