import type { Hdf5File } from "../hdf5";
import { LENGTH, toQuantity, type UnitContext } from "../snapshot/quantities";
import { isOfPartOfBox } from "../snapshot/swift/coverage";
import { readBoxSides, readEpoch } from "../snapshot/swift/header";
import { readUnitSystem } from "../snapshot/swift/unit-attributes";
import type { CatalogueOrigin } from "./reader";

/** The units and the snapshot of a catalogue whose header is written like SWIFT's. */
export function readSwiftHeader(file: Hdf5File): { context: UnitContext; origin: CatalogueOrigin } {
  const epoch = readEpoch(file);
  const h = epoch.cosmological ? file.attributes("Cosmology").number("h") : undefined;
  const context = { ...epoch, units: readUnitSystem(file), cosmology: h ? { h } : undefined };
  const boxSize = toQuantity(Float64Array.from(readBoxSides(file)), [3], LENGTH, context);
  return { context, origin: { scaleFactor: context.scaleFactor, boxSize, isPartial: isOfPartOfBox(file) } };
}
