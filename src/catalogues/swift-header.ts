import type { Hdf5File } from "../hdf5";
import { type UnitContext, usualMeaning } from "../snapshot/quantities";
import { isOfPartOfBox } from "../snapshot/swift/coverage";
import { readBoxSides, readEpoch } from "../snapshot/swift/header";
import { readUnitSystem } from "../snapshot/swift/unit-attributes";
import { CosmoArray } from "../units/public";
import type { CatalogueOrigin } from "./reader";

/** The units and the snapshot of a catalogue whose header is written like SWIFT's. */
export function readSwiftHeader(file: Hdf5File): { context: UnitContext; origin: CatalogueOrigin } {
  const epoch = readEpoch(file);
  const h = epoch.cosmological ? file.attributes("Cosmology").number("h") : undefined;
  const context = { ...epoch, units: readUnitSystem(file), cosmology: h ? { h } : undefined };
  const length = usualMeaning({ dimensions: [0, 1, 0, 0, 0], scaleExponent: 1 }, context);
  const boxSize = new CosmoArray(Float64Array.from(readBoxSides(file)), length);
  return { context, origin: { scaleFactor: context.scaleFactor, boxSize, isPartial: isOfPartOfBox(file) } };
}
