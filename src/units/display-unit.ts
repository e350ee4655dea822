import type { CosmoArray } from "./cosmo-array";
import { Unit } from "./unit";

/** The array's unit without a leading factor: a file's "1e10*Msun" is shown as "Msun". */
export function withoutFactor({ unit }: CosmoArray): Unit {
  const text = String(unit);
  const symbols = text.replace(/^\d[\d.]*(e-?\d+)?\*?/, "");
  if (symbols === text) return unit;
  return symbols === "" ? Unit.dimensionless : Unit.parse(symbols.replace(/^\//, "1/"));
}
