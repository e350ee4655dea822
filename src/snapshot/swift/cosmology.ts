import type { Attributes, Hdf5File } from "../../hdf5";
import { constants } from "../../units/public";
import { Cosmology } from "../cosmology";
import type { CosmologyParameters } from "../cosmology-expansion";

/** The universe that SWIFT's `Cosmology` group describes; undefined if, as in initial conditions, it gives none. */
export function readCosmology(file: Pick<Hdf5File, "attributes">, redshift: number): Cosmology | undefined {
  const group = file.attributes("Cosmology");
  const [h, omegaLambda] = [group.number("h"), group.number("Omega_lambda")];
  if (h === undefined || omegaLambda === undefined) return undefined;
  const omegaBaryon = group.number("Omega_b") ?? 0;
  const decaying = readDecay(group, h);
  const temperature = group.number("T_nu_0 [eV]");
  const masses = temperature ? (group.numbers("M_nu_eV") ?? []) : [];
  return new Cosmology(
    {
      h,
      omegaLambda,
      omegaBaryon,
      omegaCdm:
        group.number("Omega_cdm") ??
        (group.number("Omega_m") ?? Number.NaN) - omegaBaryon - (group.number("Omega_dcdm") ?? 0),
      decaying,
      recorded: readRecorded(group, redshift),
      omegaRadiation: group.number("Omega_r"),
      omegaNeutrino: group.number("Omega_nu_0"),
      omegaCurvature: group.number("Omega_k"),
      w0: group.number("w_0"),
      wa: group.number("w_a"),
      neutrinos: masses.map((mass, species) => ({
        massRatio: mass / (temperature as number),
        degeneracy: group.numbers("deg_nu")?.[species] ?? 1,
      })),
      gravitationalConstant: readGravitationalConstant(file),
    },
    redshift,
  );
}

function readDecay(group: Attributes, h: number): CosmologyParameters["decaying"] {
  const omega =
    group.number("Omega_dcdmdr_0") ?? (group.number("Omega_dcdm") ?? 0) + (group.number("Omega_dr") ?? 0);
  const rate = (group.number("Gamma_dcdm") ?? 0) / (group.number("H0 [internal units]") ?? 100 * h);
  return omega > 0 ? { omega, rate } : undefined;
}

/** As ratios, in which the run's units cancel. */
function readRecorded(group: Attributes, redshift: number): CosmologyParameters["recorded"] {
  const internal = (name: string): number => group.number(`${name} [internal units]`) ?? Number.NaN;
  const positive = (value: number): number | undefined => (value > 0 && value < Infinity ? value : undefined);
  const rate = positive(internal("H") / internal("H0"));
  const isThisEpoch = Math.abs((group.number("Scale-factor") ?? Number.NaN) * (1 + redshift) - 1) < 1e-6;
  if (rate === undefined || !isThisEpoch) return undefined;
  return {
    rate,
    age: positive(internal("Universe age") * internal("H0")),
    matter: positive((internal("Mean matter density") / internal("Critical density")) * rate ** 2),
  };
}

/** The run's G in cgs. A run that sets its own records it in internal units, beside the measured one in cgs. */
export function readGravitationalConstant(file: Pick<Hdf5File, "attributes">): number | undefined {
  const units = file.attributes("InternalCodeUnits");
  const [mass, length, time] = ["mass in cgs (U_M)", "length in cgs (U_L)", "time in cgs (U_t)"].map(
    (name) => units.number(`Unit ${name}`) ?? Number.NaN,
  );
  const internal = file.attributes("PhysicalConstants/InternalUnits").number("newton_G") ?? Number.NaN;
  const used = (internal * length ** 3) / (mass * time ** 2);
  const isOwn = used > 0 && Math.abs(used / constants.G.value - 1) > 1e-6;
  return isOwn ? used : file.attributes("PhysicalConstants/CGS").number("newton_G");
}
