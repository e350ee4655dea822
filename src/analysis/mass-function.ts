import { scaled } from "../arrays/numeric-array";
import { HaloCatalogue } from "../catalogues/public";
import { checkOptions } from "../support/options";
import { type CosmoArray, quantity } from "../units/public";
import { type BinOptions, binOfEach, makeBins, positiveRange, sumByBin } from "./bins";
import { checkDimensions } from "./particles";
import { MassFunction } from "./results";
import { withUnitOf } from "./sample";

/** Options of `massFunction`. A list of masses needs `boxSize` or `volume`; a catalogue knows its box. */
export interface MassFunctionOptions extends BinOptions {
  /** One side of a cube, or three sides. */
  boxSize?: CosmoArray;
  /** The volume that the haloes were drawn from. */
  volume?: CosmoArray;
}

function volumeOf({ boxSize, volume }: MassFunctionOptions, ownBox: CosmoArray | undefined): CosmoArray {
  if (volume !== undefined && boxSize !== undefined)
    throw new TypeError("massFunction: give boxSize or volume, not both.");
  if (volume !== undefined) return checkDimensions("massFunction: volume", volume, "Mpc**3");
  const given = boxSize ?? ownBox;
  if (!given)
    throw new TypeError("massFunction: give the volume, as in { boxSize: snapshot.metadata.boxSize }.");
  const sides = checkDimensions("massFunction: boxSize", given, "Mpc");
  if (sides.values.length === 1) return sides.pow(3);
  if (sides.values.length === 3) return sides.at(0).mul(sides.at(1)).mul(sides.at(2));
  throw new RangeError(`massFunction: expected one side or three as boxSize, received ${sides}.`);
}

/** Some formats state a physical box, which would set their mass function apart from the others' by a^3. */
function comovingBox({ boxSize }: HaloCatalogue): CosmoArray | undefined {
  return boxSize?.scaleFactor !== undefined && boxSize.convertibleToComoving ? boxSize.toComoving() : boxSize;
}

/** The halo mass function in logarithmic bins. A mass of 0, which marks one that was not computed, is left out. */
export function massFunction(
  haloes: HaloCatalogue | CosmoArray,
  options: MassFunctionOptions = {},
): MassFunction {
  checkOptions("massFunction", options, ["bins", "range", "boxSize", "volume"]);
  const isCatalogue = haloes instanceof HaloCatalogue;
  const masses = checkDimensions("massFunction", isCatalogue ? haloes.masses : haloes, "Msun");
  if (isCatalogue && haloes.reader.origin?.isPartial && !options.volume && !options.boxSize) {
    throw new TypeError(
      "massFunction: these haloes come from only part of their box. Give the volume of that part, as in { volume }.",
    );
  }
  const volume = volumeOf(options, isCatalogue ? comovingBox(haloes) : undefined);
  if (!(volume.value > 0 && volume.value < Infinity))
    throw new RangeError(`massFunction: the volume is ${volume}.`);
  const values = scaled(masses.values, 1);
  if (masses.shape.length > 1 || !values.every((mass) => mass >= 0 && mass < Infinity)) {
    throw new RangeError("massFunction: expected one finite mass, of 0 or more, for each halo.");
  }

  const { edges, centres } = makeBins("massFunction", {
    ...options,
    spacing: "log",
    like: masses,
    defaultRange: () => positiveRange(values),
  });
  const counts = sumByBin(binOfEach(values, edges), centres.length, () => 1);
  const heavier = sumByBin(
    binOfEach(values, Float64Array.from([...centres, Infinity])),
    centres.length,
    () => 1,
  );
  for (let i = heavier.length - 2; i >= 0; i--) heavier[i] += heavier[i + 1];
  const perVolume = (numbers: Float64Array): CosmoArray<Float64Array> =>
    quantity(numbers, "").div(volume.reshape([]));
  const perDex = (numbers: Float64Array): CosmoArray<Float64Array> =>
    perVolume(numbers.map((number, i) => number / Math.log10(edges[i + 1] / edges[i])));
  return new MassFunction(
    withUnitOf(masses, centres),
    perDex(counts),
    perDex(counts.map(Math.sqrt)),
    perVolume(heavier),
    withUnitOf(masses, edges),
    Uint32Array.from(counts),
  );
}
