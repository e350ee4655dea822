import type { SnapshotConventions } from "./code-units";
import type { Settings } from "./settings";

/** The radius beyond which spline-softened gravity is Newtonian, over the Plummer-equivalent softening. */
export const SPLINE_SUPPORT = 2.8;

/** The same ratio for GIZMO's `Kernel_Function_ID`: the cubic spline, and Wendland's C2 and C4. */
const GIZMO_SUPPORTS: Partial<Record<number, number>> = { 3: SPLINE_SUPPORT, 6: 3, 7: 55 / 16 };

/** What GADGET-2 and 3, and so EAGLE, call the six types in their parameters. */
const CLASSIC_NAMES = ["Gas", "Halo", "Disk", "Bulge", "Stars", "Bndry"];

/** The comoving, Plummer-equivalent softening of a type number at this epoch, if the file says. */
export function fixedSoftening(
  number: number,
  settings: Settings,
  run: SnapshotConventions,
): number | undefined {
  const capped = (comovingName: string, capName: string): number | undefined => {
    const [comoving, cap] = [
      settings.number(comovingName),
      run.cosmological ? settings.number(capName) : undefined,
    ];
    return comoving && Math.min(comoving, (cap ?? Infinity) / run.scaleFactor);
  };
  const byClass = (word: "Class" | "Type"): number | undefined => {
    const k = settings.number(`Softening${word}OfPartType${number}`);
    return capped(`SofteningComoving${word}${k}`, `SofteningMaxPhys${word}${k}`);
  };
  const extent =
    settings.header.numbers("Fixed_ForceSoftening_Keplerian_Kernel_Extent")?.[number] ?? Number.NaN;
  const length =
    byClass("Class") ??
    byClass("Type") ??
    capped(`Softening${CLASSIC_NAMES[number]}`, `Softening${CLASSIC_NAMES[number]}MaxPhys`) ??
    extent / (GIZMO_SUPPORTS[settings.number("Kernel_Function_ID") ?? 3] ?? Number.NaN);
  return length * run.lengthFactor > 0 ? length * run.lengthFactor : undefined;
}

/** AREPO's comoving softening of a gas cell of a given radius, where it follows the cell's size. */
export function cellSoftening(
  settings: Settings,
  run: SnapshotConventions,
): ((radius: number) => number) | undefined {
  const [factor, least, spacing] = [
    "GasSoftFactor",
    "MinimumComovingHydroSoftening",
    "AdaptiveHydroSofteningSpacing",
  ].map((name) => settings.number(name));
  if (!factor || !least || !spacing || spacing <= 1) return undefined;
  const first = least * run.lengthFactor;
  const lastStep = (settings.configNumber("NSOFTTYPES_HYDRO") ?? 64) - 1;
  // It takes the nearest of a geometric series, and the factor gives the spline's whole support.
  return (radius) => {
    const step = Math.round(Math.log((factor * radius) / SPLINE_SUPPORT / first) / Math.log(spacing));
    return first * spacing ** Math.min(lastStep, Math.max(0, step));
  };
}
