import { toFloat64, toInt64 } from "../arrays/number-types";
import { isBigIntArray, isFloatArray } from "../arrays/numeric-array";
import type { BigIntArray, CosmoArray, FloatArray } from "../units/public";

/** The typed getters of a `ParticleSet`. Each also finds its field under the name that older files use. */
export abstract class StandardFields {
  /** @internal A field by its name in today's snapshots. */
  protected abstract standard(name: string): CosmoArray;

  /** Positions, n x 3. */
  get coordinates(): CosmoArray<FloatArray> {
    return this.floats("Coordinates");
  }

  /** Peculiar velocities, n x 3. */
  get velocities(): CosmoArray<FloatArray> {
    return this.floats("Velocities");
  }

  /** Masses; for black holes, `DynamicalMasses`. */
  get masses(): CosmoArray<FloatArray> {
    return this.floats("Masses");
  }

  /** The particles' IDs, as BigInts. */
  get particleIds(): CosmoArray<BigIntArray> {
    return this.bigInts("ParticleIDs");
  }

  /** The friends-of-friends group in which SWIFT found each particle, as BigInts. */
  get fofGroupIds(): CosmoArray<BigIntArray> {
    return this.bigInts("FOFGroupIDs");
  }

  /** Gravitational potentials. */
  get potentials(): CosmoArray<FloatArray> {
    return this.floats("Potentials");
  }

  /** Gravitational softening lengths. */
  get softenings(): CosmoArray<FloatArray> {
    return this.floats("Softenings");
  }

  /** Smoothing lengths. */
  get smoothingLengths(): CosmoArray<FloatArray> {
    return this.floats("SmoothingLengths");
  }

  /** Gas densities. */
  get densities(): CosmoArray<FloatArray> {
    return this.floats("Densities");
  }

  /** Thermal energies of gas, per unit mass. */
  get internalEnergies(): CosmoArray<FloatArray> {
    return this.floats("InternalEnergies");
  }

  /** Gas pressures. */
  get pressures(): CosmoArray<FloatArray> {
    return this.floats("Pressures");
  }

  /** Gas temperatures. */
  get temperatures(): CosmoArray<FloatArray> {
    return this.floats("Temperatures");
  }

  /** Star formation rates as stored: some models put the last star-forming scale factor here, negated. */
  get starFormationRates(): CosmoArray<FloatArray> {
    return this.floats("StarFormationRates");
  }

  /** The fraction of each particle's mass in metals. */
  get metalMassFractions(): CosmoArray<FloatArray> {
    return this.floats("MetalMassFractions");
  }

  /** The fraction of each particle's mass in each element, one column an element. */
  get elementMassFractions(): CosmoArray<FloatArray> {
    return this.floats("ElementMassFractions");
  }

  /** The masses of stars at birth. */
  get initialMasses(): CosmoArray<FloatArray> {
    return this.floats("InitialMasses");
  }

  /** The scale factors at which stars were born. */
  get birthScaleFactors(): CosmoArray<FloatArray> {
    return this.floats("BirthScaleFactors");
  }

  /** The masses with which black holes gravitate. */
  get dynamicalMasses(): CosmoArray<FloatArray> {
    return this.floats("DynamicalMasses");
  }

  /** The masses of black holes in the sub-grid model. */
  get subgridMasses(): CosmoArray<FloatArray> {
    return this.floats("SubgridMasses");
  }

  /** The accretion rates of black holes. */
  get accretionRates(): CosmoArray<FloatArray> {
    return this.floats("AccretionRates");
  }

  private floats(name: string): CosmoArray<FloatArray> {
    const array = this.standard(name);
    return (isFloatArray(array.values) ? array : retyped(array, toFloat64)) as CosmoArray<FloatArray>;
  }

  private bigInts(name: string): CosmoArray<BigIntArray> {
    const array = this.standard(name);
    if (isBigIntArray(array.values)) return array as CosmoArray<BigIntArray>;
    return retyped(array, toInt64) as CosmoArray<BigIntArray>;
  }
}

/** Fields that initial conditions store in another type, converted once. */
const conversions = new WeakMap<CosmoArray, CosmoArray>();

function retyped(
  array: CosmoArray,
  convert: (values: CosmoArray["values"]) => CosmoArray["values"],
): CosmoArray {
  const converted = conversions.get(array) ?? array.withValues(convert(array.values));
  conversions.set(array, converted);
  return converted;
}
