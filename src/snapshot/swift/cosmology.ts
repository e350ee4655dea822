import type { Hdf5File } from "../../hdf5";
import { Cosmology } from "../cosmology";

/** The universe that SWIFT's `Cosmology` group describes; undefined if, as in initial conditions, it gives none. */
export function readCosmology(file: Pick<Hdf5File, "attributes">, redshift: number): Cosmology | undefined {
  const group = file.attributes("Cosmology");
  const [h, omegaLambda] = [group.number("h"), group.number("Omega_lambda")];
  if (h === undefined || omegaLambda === undefined) return undefined;
  const omegaBaryon = group.number("Omega_b") ?? 0;
  const temperature = group.number("T_nu_0 [eV]");
  const masses = temperature ? (group.numbers("M_nu_eV") ?? []) : [];
  return new Cosmology(
    {
      h,
      omegaLambda,
      omegaBaryon,
      omegaCdm: group.number("Omega_cdm") ?? (group.number("Omega_m") ?? Number.NaN) - omegaBaryon,
      omegaRadiation: group.number("Omega_r"),
      omegaNeutrino: group.number("Omega_nu_0"),
      omegaCurvature: group.number("Omega_k"),
      w0: group.number("w_0"),
      wa: group.number("w_a"),
      neutrinos: masses.map((mass, species) => ({
        massRatio: mass / (temperature as number),
        degeneracy: group.numbers("deg_nu")?.[species] ?? 1,
      })),
      gravitationalConstant: file.attributes("PhysicalConstants/CGS").number("newton_G"),
    },
    redshift,
  );
}
