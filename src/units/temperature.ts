import { checkOptions } from "../support/options";
import { constants } from "./constants";
import { asQuantity, CosmoArray, checkQuantity } from "./cosmo-array";

/** What the gas is made of. Each is one number, or one for each particle. By default the gas is fully ionised. */
export interface TemperatureOptions {
  /** The mean mass of a particle, in proton masses: 0.59 for ionised primordial gas, and 1.22 for neutral. */
  meanMolecularWeight?: number | CosmoArray;
  /** Free electrons for each hydrogen nucleus, as in Gadget's `ElectronAbundance`. */
  electronAbundance?: number | CosmoArray;
  /** Hydrogen's share of the mass, 0.76 by default. The rest counts as helium. */
  hydrogenFraction?: number | CosmoArray;
  /** 5/3 by default. */
  adiabaticIndex?: number;
}

const CALLER = "temperatureFromEnergy";

function pure(name: string, value: unknown, wanted: string, isValid: (value: number) => boolean): CosmoArray {
  const array = asQuantity(`${CALLER}: ${name}`, value).toPhysical().to("");
  const bad = array.values.find((number) => !isValid(number));
  if (bad === undefined) return array;
  throw new RangeError(`${CALLER}: expected ${name} to be ${wanted}, received ${bad}.`);
}

function molecularWeight({
  meanMolecularWeight,
  electronAbundance,
  hydrogenFraction,
}: TemperatureOptions): CosmoArray {
  if (meanMolecularWeight !== undefined) {
    if ((electronAbundance ?? hydrogenFraction) !== undefined)
      throw new TypeError(
        `${CALLER}: give meanMolecularWeight, or electronAbundance and hydrogenFraction, not both.`,
      );
    return pure("meanMolecularWeight", meanMolecularWeight, "positive", (mu) => mu > 0);
  }
  const hydrogen = pure("hydrogenFraction", hydrogenFraction ?? 0.76, "from 0 to 1", (x) => x >= 0 && x <= 1);
  // For each proton mass there are (1 + 3X) / 4 nuclei and, once all are ionised, (1 + X) / 2 electrons.
  const electrons =
    electronAbundance === undefined
      ? hydrogen.add(1).div(2)
      : hydrogen.mul(pure("electronAbundance", electronAbundance, "0 or more", (n) => !(n < 0)));
  return hydrogen.mul(3).add(1).div(4).add(electrons).pow(-1);
}

/** The physical temperature, in K, of an ideal gas with these internal energies for each unit of mass. */
export function temperatureFromEnergy(
  energies: CosmoArray,
  options: TemperatureOptions = {},
): CosmoArray<Float64Array> {
  checkOptions(CALLER, options, [
    "meanMolecularWeight",
    "electronAbundance",
    "hydrogenFraction",
    "adiabaticIndex",
  ]);
  if (!checkQuantity(CALLER, energies).unit.isCompatible("erg/g")) {
    throw new TypeError(
      `${CALLER}: expected energies for each unit of mass, such as gas.internalEnergies, received ${energies.unit.describe()}.`,
    );
  }
  const gamma = pure(
    "adiabaticIndex",
    options.adiabaticIndex ?? 5 / 3,
    "above 1",
    (index) => index > 1,
  ).value;
  const perKelvin = constants.boltzmann.div(constants.protonMass).div(gamma - 1);
  const { values, shape } = energies.toPhysical().mul(molecularWeight(options)).div(perKelvin).to("K");
  const { scaling } = energies;
  return new CosmoArray(values, {
    shape,
    unit: "K",
    scaling: { ...scaling, frame: "physical", exponent: 0 },
  });
}
