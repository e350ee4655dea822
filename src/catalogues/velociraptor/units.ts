import { scaled } from "../../arrays/numeric-array";
import { type Attributes, type Dataset, FileError, type Hdf5File } from "../../hdf5";
import { warn } from "../../support/warn";
import { CosmoArray, quantity, Unit } from "../../units/public";
import { memoised } from "../opening";

type Powers = readonly [mass: number, length: number, velocity: number];

const AGE: Powers = [0, 1, -1];

/** By name, since old files give no dimensions and new ones give some wrongly (Mass_star has none, T_gas four). */
const POWERS: readonly (readonly [RegExp, Powers])[] = [
  [/(^|_)(Zmet|npart|eig)(_|$)|^n_/, [0, 0, 0]],
  [/(^|_)SFR(_|$)/, [1, -1, 1]],
  [/^tage_/, AGE],
  [/^(RVmax_|SO_)?L[xyz]/, [1, 1, 1]],
  [/^(R_|Rvir|Rmax|[XYZ]c|SO_R_)|_rhalfmass_/, [0, 1, 0]],
  [/^(Mass_|M_|Mvir|SO_Mass_|MassTwice)|perture_(\d+_)?mass_/, [1, 0, 0]],
  [/^(V[XYZ]c|Vmax|(RVmax_)?sigV|Aperture_veldisp)/, [0, 0, 1]],
  [/^(RVmax_)?veldisp_/, [0, 0, 2]],
  [/^E(kin|pot)/, [1, 0, 2]],
];

/** What a comoving run multiplies by h, and by 1/a for each length. It leaves everything else physical. */
const MADE_COMOVING = /^(Mass|M_|Mvir|R_|Rvir|Rmax|[XYZ]c|(RVmax_|SO_)?L[xyz]|SO_(Mass|R)_)/;

/** The units of one catalogue. Its values are given without factors of h. */
export class VelociraptorUnits {
  readonly scaleFactor: number | undefined;
  readonly boxSize: CosmoArray | undefined;
  private readonly comoving: boolean;
  /** Undefined for a run without expansion, or a file that does not say. */
  private readonly h: number | undefined;
  private readonly base: readonly Unit[];
  private readonly units = new Map<string, Unit>();
  /** Whether ages make no sense in the run's units. The whole column decides, so that every halo agrees. */
  private readonly isTooOld = memoised((ages: Dataset) =>
    this.measured("tage", ages.read(), AGE).gt(quantity(1000, "Gyr")).any(),
  );

  constructor(private readonly file: Hdf5File) {
    const cosmological = this.setting("Cosmological_Sim") !== 0;
    // The root's Time has every digit; SimulationInfo's ScaleFactor has six.
    this.scaleFactor = cosmological ? this.required("Time", "ScaleFactor") : undefined;
    this.comoving = cosmological && this.setting("Comoving_or_Physical") === 1;
    this.h = this.comoving ? this.required("h_val") : (cosmological && this.setting("h_val")) || undefined;
    this.base = [
      [this.required("Mass_unit_to_solarmass"), "Msun"] as const,
      [this.required("Length_unit_to_kpc"), "kpc"] as const,
      [this.required("Velocity_to_kms", "Velocity_unit_to_kms"), "km/s"] as const,
    ].map(([size, name]) => Unit.fromCgs(size * Unit.parse(name).cgs, Unit.parse(name).dimensions));
    const period = this.setting("Period");
    if (period) this.boxSize = this.measured("R_box", Float64Array.of(period), [0, 1, 0]).reshape([]);
  }

  /** One property of the given rows, or of all. */
  read(name: string, dataset: Dataset, rows?: number[]): CosmoArray {
    const values = dataset.read(rows);
    if (name.startsWith("T_"))
      return new CosmoArray(values, { unit: "K", scaleFactor: this.scaleFactor ?? 1, h: this.h });
    if (this.comoving && name.startsWith("Aperture_mass")) {
      const problem = "In comoving output Velociraptor multiplies only some aperture masses by h";
      warn("HALOTREE_UNKNOWN_UNIT", `${problem}, so ${name} is given as stored, without a unit.`);
      return new CosmoArray(values);
    }
    const powers = POWERS.find(([pattern]) => pattern.test(name))?.[1] ?? statedPowers(dataset.attributes);
    const label = this.labelledUnit(name, dataset);
    if (label) return new CosmoArray(values, { unit: label, scaleFactor: this.scaleFactor ?? 1, h: this.h });
    return this.measured(name, values, powers);
  }

  private unitOf(powers: Powers): Unit {
    let unit = this.units.get(String(powers));
    if (unit) return unit;
    unit = this.base.reduce((product, base, i) => product.mul(base.pow(powers[i])), Unit.dimensionless);
    if (isTime(powers)) unit = Unit.fromCgs(unit.cgs, unit.dimensions);
    this.units.set(String(powers), unit);
    return unit;
  }

  private measured(name: string, values: CosmoArray["values"], powers: Powers): CosmoArray {
    const [mass, length] = powers;
    const comoving = this.comoving && MADE_COMOVING.test(name);
    return new CosmoArray(comoving ? scaled(values, (this.h ?? 1) ** -(mass + length)) : values, {
      unit: this.unitOf(powers),
      comoving,
      scaleFactor: this.scaleFactor ?? 1,
      h: this.h,
      scaleExponent: isTime(powers) ? 0 : length,
    });
  }

  /**
   * The header's units of rates and ages are typed by the user and often wrong, while the values are in the
   * run's own units. The header is believed only if the run converted them.
   */
  private labelledUnit(name: string, dataset: Dataset): string | undefined {
    if (/(^|_)SFR(_|$)/.test(name)) {
      const conversion = this.setting("Star_formation_rate_input_unit_conversion_to_output_unit") ?? 1;
      return conversion === 1 ? undefined : `${this.required("SFR_unit_to_solarmassperyear")}*Msun/yr`;
    }
    const isConverted = name.startsWith("tage_") && this.isTooOld(dataset);
    return isConverted ? `${this.required("Stellar_age_unit_to_yr")}*yr` : undefined;
  }

  /** A number in the root's attributes, or written as text in those of a group. */
  private setting(name: string): number | undefined {
    for (const group of ["/", "UnitInfo", "SimulationInfo", "Configuration"]) {
      const attributes = this.file.attributes(group);
      if (attributes.has(name)) return attributes.number(name) ?? Number(attributes.text(name));
    }
    return undefined;
  }

  private required(...names: string[]): number {
    for (const name of names) {
      const value = this.setting(name);
      if (value !== undefined && value > 0) return value;
    }
    throw new FileError(this.file.path, `the units cannot be worked out, as it records no ${names[0]}.`);
  }
}

/** In rates and ages, length over velocity is only a way to write time. */
function isTime([, length, velocity]: Powers): boolean {
  return length !== 0 && length + velocity === 0;
}

function statedPowers(attributes: Attributes): Powers {
  const [mass, length, velocity, time] = ["Mass", "Length", "Velocity", "Time"].map(
    (dimension) => attributes.number(`Dimension_${dimension}`) ?? 0,
  );
  return [mass, length + time, velocity - time];
}
