import { scaled } from "../arrays/numeric-array";
import { ParticleSet } from "../snapshot/public";
import { expected } from "../support/options";
import { CosmoArray } from "../units/public";

const CALLER = "stellarAges";
/** Gadget and its kin keep the scale factor in a cosmological run, and otherwise the time, under one name. */
const EITHER = ["StellarFormationTime", "GFM_StellarFormationTime"];

function births(stars: ParticleSet, name: string): CosmoArray {
  const stored = [stars.source.storedName(name) ?? name, ...EITHER].find((field) => stars.hasField(field));
  if (stored !== undefined) return stars.field(stored);
  throw new RangeError(
    `${CALLER}: these ${stars.type} have no ${name}, so the file does not say when they formed. Use an output that has it, or give your own with attach("${name}", values).`,
  );
}

/**
 * The time from each star's birth until the snapshot, in Gyr. NaN where the file records no birth: for stars of the
 * initial conditions, and for the wind cells that Arepo keeps among the stars.
 */
export function stellarAges(stars: ParticleSet): CosmoArray<Float64Array> {
  if (!(stars instanceof ParticleSet)) throw expected(CALLER, "particles, such as galaxy.stars", stars);
  const { cosmological, cosmology, time, scaleFactor } = stars.source.metadata;
  const inGyr = (ages: Float64Array): CosmoArray<Float64Array> =>
    new CosmoArray(ages, { unit: "Gyr", scaleFactor, h: cosmology?.h });
  if (stars.length === 0) return inGyr(new Float64Array(0));
  // A birth is stored in single precision, so the youngest can seem to lie just ahead.
  const since = (now: number) => (then: number) =>
    then > now * (1 + 1e-5) ? Number.NaN : Math.max(now - then, 0);
  if (!cosmological) {
    const born = births(stars, "BirthTimes");
    const times = born.unit.isDimensionless ? scaled(born.values, 1) : born.like(time).values;
    const ages = times.map((then) => (then < 0 ? Number.NaN : then)).map(since(time.value));
    return inGyr(scaled(ages, time.unit.factorTo("Gyr")));
  }
  if (!cosmology)
    throw new RangeError(`${CALLER}: the file gives no cosmology, which turns scale factors into ages.`);
  const redshifts = scaled(births(stars, "BirthScaleFactors").values, 1).map((a) =>
    a > 0 && a < Infinity ? 1 / a - 1 : Number.NaN,
  );
  return inGyr(cosmology.age(redshifts).values.map(since(cosmology.age().value)));
}
