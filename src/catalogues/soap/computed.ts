// SOAP fills every column with zeros and then overwrites what it computes. Only some of the zeros that remain
// are declared, by `Mask` attributes; the rest follow from what the column is.

import { posix } from "node:path";
import { toFloat64 } from "../../arrays/number-types";
import type { Hdf5File } from "../../hdf5";
import { Mask } from "../../units/public";

/** A value was computed where these counts, summed or each alone, reach the threshold. */
interface Filter {
  counts: string[];
  threshold: number;
  summed: boolean;
}

/** Properties that a halo cannot have as 0. SOAP leaves them so for too few particles, or in some spheres. */
const NEVER_ZERO =
  /CentreOfMass|InertiaTensor|Concentration|SpinParameter|MaximumCircularVelocity|VelocityDispersion|Temperature(?!.*Compton)|Age$|^SORadius$|^TotalMass$|^MostMassiveBlackHole(ID|Mass|Position|Velocity)$/;
/** Properties that can be 0, but have no value where there are none of the particles that they describe. */
const RATIO =
  /HalfMassRadius|HalfLightRadius|Fraction|Kappa|Metallicity|MassWeighted|Median|Minimum|Maximum|^MostMassive/;
/** The mass of the particles that a property describes, by a word in its name. */
const MASS_OF: [RegExp, string][] = [
  [/BlackHole/, "BlackHolesDynamicalMass"],
  [/Gas/, "GasMass"],
  [/Star(?!Form)|Stellar/, "StellarMass"],
  [/DarkMatter/, "DarkMatterMass"],
];
/** Flow rates are computed for these spheres only. */
const VIRIAL = /^SO\/(200_crit|200_mean|BN98)\//;
const APERTURE = /^(InclusiveSphere|ExclusiveSphere|ProjectedAperture|SO)\//;

/** Radii are stored to 0.1%. */
const ROUNDING = 2e-3;

/** Each subhalo's `EncloseRadius` in physical kpc, if the catalogue has it. */
type EncloseRadii = () => Float64Array | undefined;

/** Which rows of a column, of those given or of all, hold a real value. */
export type ComputedRows = (rows?: number[]) => Mask;

/** Works out once what decides this for one column of a catalogue of `length` haloes. */
export function computedRows(
  file: Hdf5File,
  name: string,
  length: number,
  encloseRadii: EncloseRadii,
): ComputedRows {
  const skipped = skippedRows(file, name, encloseRadii);
  const filters = filtersOf(file, name);
  const witnesses = witnessesOf(file, name).map((path) => ({ path, filters: filtersOf(file, path) }));
  return (rows) => {
    const count = rows?.length ?? length;
    const flags = passing(file, filters, count, rows);
    const isZero = witnesses.length > 0 ? zeros(file, name, rows) : undefined;
    for (const witness of witnesses) {
      const [isKnown, isNone] = [
        passing(file, witness.filters, count, rows),
        zeros(file, witness.path, rows),
      ];
      for (let row = 0; row < count; row++) if (isZero?.[row] && isKnown[row] && isNone[row]) flags[row] = 0;
    }
    if (skipped) for (let row = 0; row < count; row++) if (skipped[rows?.[row] ?? row]) flags[row] = 0;
    return new Mask(flags);
  };
}

/** Whether a halo meets the conditions that the file declares for a column. */
export function passesFilters(file: Hdf5File, name: string, index: number): boolean {
  return passing(file, filtersOf(file, name), 1, [index])[0] === 1;
}

/** The columns whose own 0 shows that a 0 in this one is a placeholder. It can be one of them itself. */
function witnessesOf(file: Hdf5File, name: string): string[] {
  const [group, property] = [posix.dirname(name), posix.basename(name)];
  // Only the central of a group has these.
  if (group === "InputHalos/FOF") return [name];
  if (!APERTURE.test(name) && group !== "BoundSubhalo") return [];
  if (NEVER_ZERO.test(property) || (/FlowRate$/.test(property) && !VIRIAL.test(name))) return [name];
  const present = (...columns: (string | undefined)[]): string[] =>
    columns
      .filter((column) => column && file.has(`${group}/${column}`))
      .map((column) => `${group}/${column}`);
  // Every sphere holds its central particle, unless it was skipped, or no radius was found for it.
  const witnesses = present("TotalMass", "SORadius").slice(0, 1);
  if (!RATIO.test(property)) return witnesses;
  const mass = present(MASS_OF.find(([word]) => word.test(property))?.[1]);
  return mass.length === 0 && /Radius/.test(property) ? [name] : [...witnesses, ...mass];
}

/**
 * With `skip_gt_enclose_radius`, SOAP skips an inclusive sphere where the next smaller one holds the whole subhalo.
 * The file does not record the option, but shows it: all such rows are 0. `TotalMass`, if there is one, tells more simply.
 */
function skippedRows(file: Hdf5File, name: string, encloseRadii: EncloseRadii): Uint8Array | undefined {
  const [kind, size] = name.split("/");
  if (kind !== "InclusiveSphere" || file.has(`${kind}/${size}/TotalMass`)) return undefined;
  const inKpc = (label: string): number => Number(label.replace(/kpc$/, "").replace(/pc$/, "e-3"));
  const smaller = Math.max(
    ...file
      .list(kind)
      .map(inKpc)
      .filter((radius) => radius < inKpc(size)),
  );
  const radii = smaller > 0 ? encloseRadii() : undefined;
  if (!radii) return undefined;
  const isZero = zeros(file, name, undefined);
  if (!radii.every((radius, row) => isZero[row] || radius >= smaller * (1 - ROUNDING))) return undefined;
  return isZero.map((zero, row) => (radii[row] < smaller * (1 + ROUNDING) ? zero : 0));
}

function zeros(file: Hdf5File, name: string, rows: number[] | undefined): Uint8Array {
  const dataset = file.dataset(name);
  const values = toFloat64(dataset.read(rows));
  const flags = new Uint8Array(rows?.length ?? dataset.length).fill(1);
  for (let i = 0; i < values.length; i++) if (values[i] !== 0) flags[Math.floor(i / dataset.width)] = 0;
  return flags;
}

/** The conditions under which SOAP computed a column: its own, and those of the groups that hold it. */
function filtersOf(file: Hdf5File, name: string): Filter[] {
  const filters: Filter[] = [];
  if (name.startsWith("SO/") && file.has("InputHalos/IsCentral")) {
    filters.push({ counts: ["InputHalos/IsCentral"], threshold: 1, summed: true });
  }
  for (let path = name; path !== "."; path = posix.dirname(path)) {
    const attributes = file.attributes(path);
    const counts = attributes.stored("Mask Datasets")?.values;
    const threshold = attributes.number("Mask Threshold");
    if (attributes.number("Masked") === 0 || !Array.isArray(counts) || threshold === undefined) continue;
    filters.push({
      counts,
      threshold,
      summed: (attributes.text("Mask Dataset Combination") ?? "sum") === "sum",
    });
  }
  return filters;
}

/** Which of the given rows, or of all, pass every filter. */
function passing(file: Hdf5File, filters: Filter[], count: number, rows?: number[]): Uint8Array {
  const flags = new Uint8Array(count).fill(1);
  for (const { counts, threshold, summed } of filters) {
    const columns = counts
      .filter((path) => file.has(path))
      .map((path) => toFloat64(file.dataset(path).read(rows)));
    for (let row = 0; row < flags.length; row++) {
      const values = columns.map((column) => column[row]);
      if ((summed ? values.reduce((sum, count) => sum + count, 0) : Math.min(...values)) < threshold)
        flags[row] = 0;
    }
  }
  return flags;
}
