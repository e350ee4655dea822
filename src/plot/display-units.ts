import { withoutFactor } from "../units/display-unit";
import { type CosmoArray, Unit } from "../units/public";

/** A view wider than this many megaparsecs is of large-scale structure, which is usually drawn comoving. */
const LARGE_SCALE = 5;

const GALACTIC_UNITS = ["Msun", "km/s", "Msun/kpc**2", "Msun/kpc**3"];

/** The unit in which people quote a quantity that we computed in a file's own. */
export function familiarUnit(array: CosmoArray): Unit {
  const isGalactic = /Msun|pc|km/.test(String(array.unit));
  const familiar = isGalactic && GALACTIC_UNITS.find((unit) => array.unit.isCompatible(unit));
  return familiar ? Unit.parse(familiar) : withoutFactor(array);
}

/** The unit and frame that suit a view `width` across, in the unit of `lengths`. */
export function lengthDisplay(lengths: CosmoArray, width: number): { unit: Unit; comoving: boolean } {
  const megaparsecs = lengths.unit.isCompatible("Mpc") ? width * lengths.unit.factorTo("Mpc") : 0;
  const unit = megaparsecs > 3 ? "Mpc" : megaparsecs > 1e-4 ? "kpc" : withoutFactor(lengths);
  return { unit: Unit.parse(unit), comoving: megaparsecs > LARGE_SCALE };
}
